#include "index/query/reverse/rivals.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "base/status_macros.h"
#include "index/query/nearest/nearest_search.h"
#include "index/query/node_queue.h"
#include "index/query/reverse/ball_counter.h"

namespace nigh {
namespace {

// A set of distinct rivals, whose bisectors with the target may rule boxes out.
struct PrunerSet {
  // Adds those of `found` that are new, and returns their positions.
  absl::StatusOr<Coords> Add(NeighborSpan found, TreeReader& reader) {
    const size_t older = positions.size();
    for (const auto& [distance, point] : found) {
      if (!points.emplace(point.leaf.id, point.index).second) continue;
      ASSIGN_OR_RETURN(const Node node, reader.Read(point.leaf));
      const Vector position = Leaf(node).points().position(point.index);
      positions.insert(positions.end(), position.begin(), position.end());
    }
    return Coords(positions).subspan(older);
  }

  absl::flat_hash_set<std::pair<PageId, int>> points;
  std::vector<double> positions;  // The positions are concatenated.
};

class RivalSearch {
 public:
  RivalSearch(TreeReader& customers, TreeReader& rivals, Coords target, int k)
      : customers_(customers),
        rivals_(rivals),
        target_(target),
        k_(k),
        is_one_tree_(customers.tree().pages == rivals.tree().pages),
        pruners_needed_(is_one_tree_ ? k + 1 : k),
        search_(rivals, {.k = pruners_needed_}) {}

  absl::StatusOr<std::vector<Neighbor>> Run() && {
    NearestSearch around(rivals_, {.k = 4 * pruners_needed_ + 8});
    ASSIGN_OR_RETURN(const NeighborSpan found, around.Find(target_));
    RETURN_IF_ERROR(around_target_.Add(found, rivals_).status());
    RETURN_IF_ERROR(Descend(customers_.root_entry()));
    return std::move(results_);
  }

 private:
  absl::Status Descend(const Entry& entry) {
    ASSIGN_OR_RETURN(const Node node, customers_.Visit(entry.link));
    if (node.is_leaf()) return VerifyLeaf(Leaf(node), entry.box);
    ASSIGN_OR_RETURN(const std::vector<Entry> children,
                     UnprunedChildren(Inner(node)));
    std::vector<Link> links(children.size());
    std::ranges::transform(children, links.begin(), &Entry::link);
    customers_.Prefetch(links);
    for (const Entry& child : children) RETURN_IF_ERROR(Descend(child));
    return absl::OkStatus();
  }

  // Returns the children that may hold a result. The rivals around the target
  // prune first, and then those around each remaining child.
  absl::StatusOr<std::vector<Entry>> UnprunedChildren(Inner node) {
    const PerChild nearest =
        customers_.MinDistances(node, BoxView::At(target_));
    const PerChild farthest =
        customers_.MaxDistances(node, BoxView::At(target_));
    PerChild beyond = {};  // How many bisectors each child lies beyond.
    const auto tally = [&](Coords pruners) {
      customers_.kernels().tally_beyond(node.boxes(), pruners, target_, nearest,
                                        farthest, beyond);
      customers_.counters().distance_computations +=
          pruners.size() / target_.size() * node.size();
    };
    const auto is_open = [&](int i) {
      return nearest[i] < kInfinity && beyond[i] < pruners_needed_;
    };
    PrunerSet pruners = around_target_;
    tally(pruners.positions);
    for (int i = 0; i < node.size(); ++i) {
      if (!is_open(i) || nearest[i] == 0) continue;
      ASSIGN_OR_RETURN(const NeighborSpan found,
                       search_.Find(node.box(i).Centre()));
      ASSIGN_OR_RETURN(const Coords fresh, pruners.Add(found, rivals_));
      tally(fresh);
    }
    std::vector<Entry> children;
    for (int i = 0; i < node.size(); ++i) {
      if (is_open(i)) children.push_back(customers_.child_entry(node, i));
    }
    return children;
  }

  absl::Status VerifyLeaf(Leaf leaf, const Box& box) {
    const PointBlocks points = customers_.Points(leaf);
    PerPoint to_target;
    customers_.Distances(points, target_, to_target.data());
    // A customer that is also a rival would count itself, so its count starts
    // at -1.
    PerPoint own;
    std::fill_n(own.begin(), PointBlocks::Padded(points.count), 0);
    if (is_one_tree_) {
      const PointBlocks as_rivals = rivals_.Points(leaf);
      for (int i = 0; i < points.count; ++i) own[i] = as_rivals.has(i) ? 1 : 0;
    }
    PerPoint closer;
    for (size_t i = 0; i < PointBlocks::Padded(points.count); ++i)
      closer[i] = -own[i];
    ASSIGN_OR_RETURN(const bool is_complete,
                     CountTogether(points, box, to_target, closer));
    for (int i = 0; i < points.count; ++i) {
      if (!points.has(i) || closer[i] >= k_) continue;
      if (!is_complete) {
        ASSIGN_OR_RETURN(
            const bool is_beaten,
            BallCounter(rivals_).HasAtLeast(k_ + static_cast<int>(own[i]),
                                            points.position(i), to_target[i]));
        if (is_beaten) continue;
      }
      // Each result is stored here, and again when it is ranked.
      customers_.TrackMemory<Neighbor>(2);
      results_.push_back({to_target[i], customers_.point(leaf, i)});
    }
    return absl::OkStatus();
  }

  // Counts each customer's closer rivals, up to k, in one search for the whole
  // leaf. Returns false if it gives up, which it does where rivals are so dense
  // that the customers share few of them.
  absl::StatusOr<bool> CountTogether(PointBlocks points, const Box& box,
                                     const PerPoint& to_target,
                                     PerPoint& closer) {
    NodeQueue queue(rivals_, box);
    for (int rivals_left = 128 + 16 * k_; rivals_left > 0;) {
      double bound = 0;
      for (int i = 0; i < points.count; ++i) {
        if (points.has(i) && closer[i] < k_)
          bound = std::max(bound, to_target[i]);
      }
      ASSIGN_OR_RETURN(const std::optional<Leaf> leaf,
                       queue.Next(bound, [](const Box&) { return true; }));
      if (!leaf) return true;
      const PointBlocks rivals = rivals_.Points(*leaf);
      rivals_.counters().distance_computations += rivals.count;
      for (int i = 0; i < rivals.count; ++i) {
        const Vector rival = rivals.position(i);
        if (MinDistance(box, BoxView::At(rival), rivals_.metric()) >= bound)
          continue;
        customers_.kernels().tally_closer(points, rival, to_target.data(),
                                          closer.data());
        customers_.counters().distance_computations += points.count;
        --rivals_left;
      }
    }
    return false;
  }

  TreeReader& customers_;
  TreeReader& rivals_;
  const Coords target_;
  const int k_;
  const bool is_one_tree_;
  // How many pruners rule out a box. In one tree it is k + 1, because the box
  // may hold one of them.
  const int pruners_needed_;
  NearestSearch search_;
  PrunerSet around_target_;
  std::vector<Neighbor> results_;
};

}  // namespace

absl::StatusOr<std::vector<Neighbor>> ReverseAgainstRivals(
    TreeReader& customers, TreeReader& rivals, Coords target, int k,
    const std::optional<PointRef>& self) {
  if (customers.tree().empty()) return std::vector<Neighbor>();
  ASSIGN_OR_RETURN(std::vector<Neighbor> results,
                   RivalSearch(customers, rivals, target, k).Run());
  std::erase_if(results,
                [&](const Neighbor& one) { return one.point == self; });
  std::ranges::sort(results, {}, &Neighbor::squared_distance);
  return results;
}

}  // namespace nigh
