#include "index/query/reverse/reverse_nearest.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"
#include "index/query/nearest/nearest_search.h"
#include "index/query/reverse/ball_counter.h"
#include "index/query/reverse/candidates.h"

namespace nigh {
namespace {

// The filter stage, which returns the points that it cannot rule out.
class BisectorFilter {
 public:
  BisectorFilter(TreeReader& reader, Coords target, int k)
      : reader_(reader), target_(target), k_(k) {
    pruners_.reserve(16 * target.size());
    candidates_.reserve(8);
  }

  absl::StatusOr<std::vector<Candidate>> Run() && {
    RETURN_IF_ERROR(Descend(reader_.root()));
    return std::move(candidates_);
  }

 private:
  // In many dimensions, or where many points share a position, few points are
  // ruled out and the pruners would keep growing. The nearest ones do most of
  // the pruning, so the rest are not kept.
  size_t max_pruners() const { return 64 + 12 * static_cast<size_t>(k_); }

  // Visits the nearest child first, so that its pruners may rule out the
  // others.
  absl::Status Descend(const Link& link) {
    if (!has_missed_ && !reader_.IsCached(link)) ReadNeighborhood();
    ASSIGN_OR_RETURN(Node node, reader_.Visit(link));
    if (node.is_leaf()) {
      FilterLeaf(Leaf(node));
      return absl::OkStatus();
    }
    PerChild nearest;
    PerChild farthest;
    const BoxColumns boxes = Inner(node).boxes();
    for (const int slot : {0, kFanout / 2, kFanout - 1})
      __builtin_prefetch(&node.page().slot(slot));
    reader_.kernels().boxes_within(boxes, target_, kInfinity, nearest,
                                   farthest);
    reader_.counters().distance_computations += size_t{2} * node.size();

    PerChild beyond = {};  // How many bisectors each child lies beyond.
    reader_.MarkRuledOut(Inner(node), beyond);
    bool is_prefetched = false;
    for (size_t counted = 0;;) {
      const Inner inner(node);
      const Coords fresh =
          Coords(pruners_).subspan(std::exchange(counted, pruners_.size()));
      if (!fresh.empty()) {
        reader_.kernels().tally_beyond(inner.boxes(), fresh, target_, nearest,
                                       farthest, beyond);
        reader_.counters().distance_computations +=
            fresh.size() / target_.size() * node.size();
      }
      const int next = reader_.kernels().take_nearest(
          nearest.data(), beyond.data(), node.size(), k_);
      if (next < 0) return absl::OkStatus();
      if (IsSelfPruning(inner, next, nearest[next])) continue;
      if (inner.height(next) == 0 && !std::exchange(is_prefetched, true))
        PrefetchLeafMemory(inner, next, nearest, beyond);
      const Link child = reader_.child(inner, next);
      if (!pruners_.empty() && !reader_.IsCached(child))
        ReadWithSiblings(inner, child, nearest, beyond);
      RETURN_IF_ERROR(Descend(child));
      ASSIGN_OR_RETURN(node, reader_.Read(link));
    }
  }

  // Whether the child has more than k points, all closer to one another than to
  // the target. None of them can then be a result.
  bool IsSelfPruning(Inner node, int child, double distance) const {
    if (distance == 0 || reader_.is_filtered() ||
        std::cmp_less_equal(node.count(child), k_))
      return false;
    ++reader_.counters().distance_computations;
    return node.box(child).SquaredDiagonal(reader_.metric()) < distance;
  }

  // Prefetches a leaf into the processor's cache, with the few that are likely
  // to follow it.
  void PrefetchLeafMemory(Inner node, int next, const PerChild& distances,
                          PerChild beyond) const {
    for (int left = std::min(3 + k_, kFanout); left > 0 && next >= 0; --left) {
      reader_.pages().WarmCpuCache(reader_.child(node, next),
                                   Leaf::PositionBytes(node.dimensions()));
      next = reader_.kernels().take_nearest(distances.data(), beyond.data(),
                                            node.size(), k_);
    }
  }

  // The first pages that the filter stage needs are those around the target,
  // and a k-nearest search reads them in fewer rounds. Its errors are ignored,
  // because the filter stage reports any that matter.
  void ReadNeighborhood() {
    has_missed_ = true;
    if (reader_.disk_count() > 1)
      NearestSearch(reader_, {.k = 8 * k_}).Find(target_).IgnoreError();
  }

  // Reads `child` together with the siblings that are not yet ruled out.
  void ReadWithSiblings(Inner node, const Link& child,
                        const PerChild& distances, PerChild beyond) {
    absl::InlinedVector<Link, kFanout> links = {child};
    while (true) {
      const int i = reader_.kernels().take_nearest(
          distances.data(), beyond.data(), node.size(), k_);
      if (i < 0) break;
      if (!IsSelfPruning(node, i, distances[i]))
        links.push_back(reader_.child(node, i));
    }
    reader_.PrefetchRound(links);
  }

  // Takes the leaf's points nearest first, so that each may rule out the rest.
  void FilterLeaf(Leaf leaf) {
    const PointBlocks points = reader_.Points(leaf);
    PerPoint to_target;
    PerPoint closer_counts;
    reader_.Distances(points, target_, to_target.data());
    std::fill_n(closer_counts.begin(), PointBlocks::Padded(points.count), 0);
    const auto tally = [&](Coords pruner) {
      reader_.counters().distance_computations += points.count;
      reader_.kernels().tally_closer(points, pruner, to_target.data(),
                                     closer_counts.data());
    };
    for (size_t first = 0; first < pruners_.size(); first += target_.size()) {
      tally(Coords(pruners_).subspan(first, target_.size()));
    }

    while (true) {
      const int next = reader_.kernels().take_nearest(
          to_target.data(), closer_counts.data(), points.count, k_);
      if (next < 0) return;
      Vector position = points.position(next);
      tally(position);
      // A point at the target is never strictly closer than the target, so it
      // cannot prune.
      if (to_target[next] > 0 &&
          pruners_.size() < max_pruners() * target_.size()) {
        pruners_.insert(pruners_.end(), position.begin(), position.end());
      }
      // Most points are ruled out by the others in their own leaf.
      if (reader_.CountCloser(points, position, to_target[next]) <= k_) {
        TrackCandidates(1, reader_);
        candidates_.push_back(
            {to_target[next], reader_.point(leaf, next), std::move(position)});
      }
    }
  }

  TreeReader& reader_;
  const Coords target_;
  const int k_;
  bool has_missed_ = false;
  std::vector<double> pruners_;  // The positions are concatenated.
  std::vector<Candidate> candidates_;
};

}  // namespace

absl::StatusOr<std::vector<Neighbor>> ReverseNearest(
    TreeReader& reader, Coords target, int k,
    const std::optional<PointRef>& self) {
  if (reader.tree().empty()) return std::vector<Neighbor>();
  ASSIGN_OR_RETURN(const auto candidates,
                   BisectorFilter(reader, target, k).Run());
  return VerifyCandidates(candidates, k, self, BallCounter(reader));
}

}  // namespace nigh
