#include "index/query/join/gatherer.h"

#include "base/status_macros.h"
#include "index/query/join/batched_search.h"

namespace nigh {
namespace {

NearestOptions ToSearch(const JoinOptions& options) {
  return {options.wanted(), options.squared_limit};
}

}  // namespace

Gatherer::Gatherer(TreeReader& origins, TreeReader& targets,
                   const JoinOptions& options, JoinSink emit)
    : origins_(origins),
      targets_(targets),
      options_(options),
      emit_(emit),
      lanes_(targets, options.wanted(), options.squared_limit),
      search_(targets, options.wanted(), ToSearch(options).bound()),
      group_(targets, ToSearch(options)) {}

absl::Status Gatherer::Gather(const Pairing& pairing) {
  ASSIGN_OR_RETURN(const Node node, origins_.Visit(pairing.origins.link));
  const Leaf leaf(node);
  const PointBlocks points = origins_.Points(leaf);
  if (options_.algorithm == JoinAlgorithm::kBatched)
    return GatherAsBatch(leaf, points, pairing.origins.box);
  targets_.Refresh();
  ASSIGN_OR_RETURN(const bool in_lanes, lanes_.Prepare(pairing.targets));
  const uint64_t epoch = targets_.pages().epoch();
  shortlist_epoch_ = 0;
  for (int i = 0; i < leaf.size(); ++i) {
    // A refresh voids what was prepared.
    std::optional<NeighborSpan> found;
    if (in_lanes && targets_.pages().epoch() == epoch)
      found = lanes_.Find(leaf.points(), i);
    if (!points.has(i)) continue;
    if (!found) {
      ASSIGN_OR_RETURN(found, FindAlone(pairing, leaf.points().position(i)));
    }
    if (found) {
      RETURN_IF_ERROR(Emit(leaf, i, *found));
    } else {
      group_.Add(put_off_.size(), leaf.points().position(i), pairing.targets);
      put_off_.push_back(origins_.point(leaf, i));
    }
  }
  return group_.is_full() ? Finish() : absl::OkStatus();
}

absl::Status Gatherer::Finish() {
  RETURN_IF_ERROR(
      group_.Run([&](size_t tag, NeighborSpan found) -> absl::Status {
        origins_.Refresh();
        ASSIGN_OR_RETURN(const Node node, origins_.Read(put_off_[tag].leaf));
        return Emit(Leaf(node), put_off_[tag].index, found);
      }));
  put_off_.clear();
  return absl::OkStatus();
}

absl::Status Gatherer::GatherAsBatch(Leaf leaf, PointBlocks points,
                                     const Box& box) {
  ASSIGN_OR_RETURN(const std::vector<BestPoints<>> found,
                   SearchAsBatch(points, box, options_, targets_));
  for (int i = 0; i < leaf.size(); ++i) {
    if (points.has(i)) RETURN_IF_ERROR(Emit(leaf, i, found[i].points()));
  }
  return absl::OkStatus();
}

// None if it needs a page that is not cached.
absl::StatusOr<std::optional<NeighborSpan>> Gatherer::FindAlone(
    const Pairing& pairing, Coords from) {
  if (pairing.targets.empty()) return NeighborSpan();
  if (shortlist_epoch_ == 0) {
    RETURN_IF_ERROR(shortlist_.Build(pairing.targets, targets_));
    shortlist_epoch_ = targets_.pages().epoch();
  }
  if (shortlist_epoch_ == targets_.pages().epoch() &&
      search_.Run(shortlist_.root(), from)) {
    return search_.found();
  }
  return std::nullopt;
}

absl::Status Gatherer::Emit(Leaf leaf, int index, NeighborSpan found) {
  return emit_(
      leaf, index,
      options_.self_join ? Without(origins_.point(leaf, index), found) : found);
}

// On a pile, `self` may be anywhere among the ties. There, or under a filter,
// it may not be found at all.
NeighborSpan Gatherer::Without(const PointRef& self, NeighborSpan found) {
  if (!found.empty() && found.front().point == self) return found.subspan(1);
  others_.clear();
  for (const Neighbor& neighbor : found) {
    if (neighbor.point != self && std::ssize(others_) < options_.k) {
      others_.push_back(neighbor);
    }
  }
  return others_;
}

}  // namespace nigh
