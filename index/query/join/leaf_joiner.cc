#include "index/query/join/leaf_joiner.h"

#include "base/status_macros.h"

namespace nigh {
namespace {

NearestOptions ToSearch(const JoinOptions& options) {
  return {options.wanted(), options.squared_limit};
}

}  // namespace

LeafJoiner::LeafJoiner(TreeReader& origins, TreeReader& targets,
                       const JoinOptions& options, JoinSink emit)
    : origins_(origins),
      targets_(targets),
      output_(origins, options, emit),
      lanes_(targets, options.wanted(), options.squared_limit),
      search_(targets, options.wanted(), ToSearch(options).bound()),
      group_(targets, ToSearch(options)) {}

absl::Status LeafJoiner::Join(const Pairing& pairing) {
  ASSIGN_OR_RETURN(const Node node, origins_.Visit(pairing.origins.link));
  const Leaf leaf(node);
  const PointBlocks points = origins_.Points(leaf);
  targets_.Refresh();
  ASSIGN_OR_RETURN(const bool in_lanes, lanes_.Prepare(pairing.targets));
  const uint64_t epoch = targets_.pages().epoch();
  pairing_tree_epoch_ = 0;
  for (int i = 0; i < leaf.size(); ++i) {
    // A refresh invalidates the pages that Prepare found.
    std::optional<NeighborSpan> found;
    if (in_lanes && targets_.pages().epoch() == epoch)
      found = lanes_.Find(leaf.points(), i);
    if (!points.has(i)) continue;
    if (!found) {
      ASSIGN_OR_RETURN(found, FindAlone(pairing, leaf.points().position(i)));
    }
    if (found) {
      RETURN_IF_ERROR(output_.Emit(leaf, i, *found));
    } else {
      group_.Add(deferred_.size(), leaf.points().position(i), pairing.targets);
      deferred_.push_back(origins_.point(leaf, i));
    }
  }
  return group_.is_full() ? Finish() : absl::OkStatus();
}

absl::Status LeafJoiner::Finish() {
  RETURN_IF_ERROR(
      group_.Run([&](size_t tag, NeighborSpan found) -> absl::Status {
        origins_.Refresh();
        ASSIGN_OR_RETURN(const Node node, origins_.Read(deferred_[tag].leaf));
        return output_.Emit(Leaf(node), deferred_[tag].index, found);
      }));
  deferred_.clear();
  return absl::OkStatus();
}

// Returns nullopt if the search needs a page that is not cached.
absl::StatusOr<std::optional<NeighborSpan>> LeafJoiner::FindAlone(
    const Pairing& pairing, Coords from) {
  if (pairing.targets.empty()) return NeighborSpan();
  if (pairing_tree_epoch_ == 0) {
    RETURN_IF_ERROR(pairing_tree_.Build(pairing.targets, targets_));
    pairing_tree_epoch_ = targets_.pages().epoch();
  }
  if (pairing_tree_epoch_ == targets_.pages().epoch() &&
      search_.Run(pairing_tree_.root(), from)) {
    return search_.found();
  }
  return std::nullopt;
}

}  // namespace nigh
