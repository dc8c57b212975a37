#include "index/query/join/pairing.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "base/status_macros.h"
#include "index/query/kth_distance_bound.h"
#include "index/query/nearest/nearest_search.h"

namespace nigh {
namespace {

// Builds one pairing's list of targets, and tightens its bound along the way.
class Refiner {
 public:
  Refiner(const Box& origins, double bound, const JoinOptions& options,
          TreeReader& reader)
      : origins_(origins),
        bound_(bound),
        uses_nxn_(options.algorithm == JoinAlgorithm::kNxnDist),
        by_nxn_(options.wanted()),
        by_counts_(options.wanted()),
        reader_(reader) {}

  double bound() const { return bound_; }
  size_t size() const { return queue_.size(); }

  void Keep(double distance, Entry entry) {
    queue_.emplace_back(distance, std::move(entry));
  }

  // The paper's expand stage replaces a subtree of targets by those of its
  // children that are within the bound.
  absl::Status Expand(const Link& link) {
    ASSIGN_OR_RETURN(const Node node, reader_.Visit(link));
    const Inner inner(node);
    const PerChild nearest = reader_.MinDistances(inner, origins_);
    if (!reader_.is_filtered()) TightenBound(inner);
    for (int i = 0; i < inner.size(); ++i) {
      if (nearest[i] <= bound_ && nearest[i] != kInfinity)
        Keep(nearest[i], reader_.child_entry(inner, i));
    }
    return absl::OkStatus();
  }

  // The paper's filter stage drops the entries that the final bound rules out.
  // The rest are returned nearest first.
  std::vector<Entry> Finish() {
    absl::InlinedVector<std::pair<double, size_t>, 64> order;
    for (size_t i = 0; i < queue_.size(); ++i) {
      if (queue_[i].first <= bound_) order.emplace_back(queue_[i].first, i);
    }
    std::ranges::sort(order);
    std::vector<Entry> entries;
    entries.reserve(order.size());
    for (const auto& [distance, i] : order) {
      entries.push_back(std::move(queue_[i].second));
    }
    return entries;
  }

 private:
  // A child has one point within NXNDIST, and all its points within MAXMAXDIST.
  // For k > 1, either fact may give the better bound.
  void TightenBound(Inner node) {
    const PerChild farthest = reader_.MaxDistances(node, origins_);
    const PerChild nxn =
        uses_nxn_ ? reader_.NxnDistances(node, origins_) : farthest;
    for (int i = 0; i < node.size(); ++i) {
      if (nxn[i] < bound_) by_nxn_.Add(nxn[i], 1);
      if (farthest[i] < bound_) by_counts_.Add(farthest[i], node.count(i));
    }
    bound_ = std::min({bound_, by_nxn_.bound(), by_counts_.bound()});
  }

  const Box& origins_;
  double bound_;
  const bool uses_nxn_;
  KthDistanceBound by_nxn_;
  KthDistanceBound by_counts_;
  TreeReader& reader_;
  std::vector<std::pair<double, Entry>> queue_;
};

// Under a filter, boxes give no upper bound. Instead, this finds the k matches
// nearest to the origins' centre: no origin's k-th neighbour can be farther
// than all of them.
absl::StatusOr<double> BoundBySearch(const Box& origins, double bound, int k,
                                     TreeReader& targets) {
  NearestSearch search(targets, {.k = k, .squared_limit = bound});
  ASSIGN_OR_RETURN(const NeighborSpan found, search.Find(origins.Centre()));
  if (std::ssize(found) < k) return bound;
  double farthest = 0;
  targets.counters().distance_computations += found.size();
  for (const auto& [distance, point] : found) {
    ASSIGN_OR_RETURN(const Node node, targets.Read(point.leaf));
    farthest =
        std::max(farthest,
                 MaxDistance(origins, Leaf(node).points().position(point.index),
                             targets.metric()));
  }
  return std::min(bound, farthest);
}

}  // namespace

absl::StatusOr<Pairing> Refine(const Pairing& parent, Entry origins,
                               const JoinOptions& options,
                               TreeReader& targets) {
  absl::InlinedVector<std::pair<double, const Entry*>, 64> inherited;
  targets.counters().distance_computations += parent.targets.size();
  for (const Entry& entry : parent.targets) {
    const double distance =
        MinDistance(entry.box, origins.box, targets.metric());
    if (distance <= parent.squared_bound)
      inherited.emplace_back(distance, &entry);
  }
  std::ranges::sort(inherited);

  double bound = parent.squared_bound;
  if (targets.is_filtered()) {
    ASSIGN_OR_RETURN(
        bound, BoundBySearch(origins.box, bound, options.wanted(), targets));
  }
  Refiner refiner(origins.box, bound, options, targets);
  const double own_size = origins.box.SquaredDiagonal();
  size_t waiting = inherited.size();
  for (const auto& [distance, entry] : inherited) {
    if (distance > refiner.bound()) break;
    --waiting;
    // Opening a target that is smaller than the origins would prune little, so
    // that waits until the origins are a leaf.
    if (entry->height > 0 &&
        (origins.height == 0 || entry->box.SquaredDiagonal() >= own_size) &&
        refiner.size() + kFanout + waiting <= Pairing::kMaxTargets) {
      RETURN_IF_ERROR(refiner.Expand(entry->link));
    } else {
      refiner.Keep(distance, *entry);
    }
  }
  std::vector<Entry> entries = refiner.Finish();
  return Pairing{std::move(origins), std::move(entries), refiner.bound()};
}

}  // namespace nigh
