// The KD layout packs from the top down, by splitting the longest axis as a k-d
// tree does. It splits a node that overflows so as to leave the smallest boxes.

#include <algorithm>
#include <array>
#include <vector>

#include "index/tree/layouts/grouping.h"
#include "index/tree/layouts/packing_plan.h"
#include "index/tree/node.h"

namespace nigh {
namespace {

// A point's row and a copy of its first coordinates, so that partitioning need
// not follow a pointer to each row.
struct KdPoint {
  static constexpr int kAxes = 3;

  std::array<double, kAxes> leading;
  size_t row;
};

// Splits go by count, so points that share one position are no special case.
class KdPlanner {
 public:
  explicit KdPlanner(const PointList& points) : points_(points) {}

  PackingPlan Run(size_t leaves, size_t trees) && {
    std::vector<KdPoint> kd_points(points_.size());
    const int axes = std::min(points_.dimensions(), KdPoint::kAxes);
    for (size_t row = 0; row < kd_points.size(); ++row) {
      std::ranges::copy(points_.position(row).first(axes),
                        kd_points[row].leading.begin());
      kd_points[row].row = row;
    }
    plan_.Reserve(kd_points.size(), leaves);
    Divide(kd_points, leaves, trees, plan_.roots);
    return std::move(plan_);
  }

 private:
  // Appends `parts` subtrees with `leaves` leaves in all, evenly filled.
  void Divide(std::span<KdPoint> kd_points, size_t leaves, size_t parts,
              std::vector<size_t>& subtrees) {
    if (parts == 1) {
      subtrees.push_back(Subtree(kd_points, leaves));
      return;
    }
    const size_t low_parts = parts / 2;
    const size_t low_leaves = leaves * low_parts / parts;
    const size_t cut = kd_points.size() * low_leaves / leaves;
    Partition(kd_points, cut);
    Divide(kd_points.first(cut), low_leaves, low_parts, subtrees);
    Divide(kd_points.subspan(cut), leaves - low_leaves, parts - low_parts,
           subtrees);
  }

  size_t Subtree(std::span<KdPoint> kd_points, size_t leaves) {
    if (leaves == 1)
      return plan_.AddLeaf(BoxOf(kd_points), kd_points, &KdPoint::row);
    size_t leaves_per_child = 1;
    while (leaves_per_child * kFanout < leaves) leaves_per_child *= kFanout;
    std::vector<size_t> children;
    Divide(kd_points, leaves, DivideUp(leaves, leaves_per_child), children);
    return plan_.AddInner(children);
  }

  // Moves the `cut` lowest points on the longest axis to the front.
  void Partition(std::span<KdPoint> kd_points, size_t cut) const {
    int axis = BoxOf(kd_points).LongestAxis();
    // If a KdPoint cannot hold every axis, copy the chosen one to its first
    // slot.
    if (points_.dimensions() > KdPoint::kAxes) {
      for (KdPoint& point : kd_points)
        point.leading[0] = points_.position(point.row)[axis];
      axis = 0;
    }
    std::nth_element(kd_points.begin(), kd_points.begin() + cut,
                     kd_points.end(),
                     [axis](const KdPoint& a, const KdPoint& b) {
                       return a.leading[axis] < b.leading[axis];
                     });
  }

  Box BoxOf(std::span<const KdPoint> kd_points) const {
    Box box(points_.dimensions());
    if (points_.dimensions() > KdPoint::kAxes) {
      for (const KdPoint& point : kd_points)
        box.Include(points_.position(point.row));
      return box;
    }
    std::array<double, KdPoint::kAxes> low = kd_points[0].leading;
    std::array<double, KdPoint::kAxes> high = low;
    for (const KdPoint& point : kd_points) {
#pragma GCC unroll 3
      for (int axis = 0; axis < KdPoint::kAxes; ++axis) {
        low[axis] = std::min(low[axis], point.leading[axis]);
        high[axis] = std::max(high[axis], point.leading[axis]);
      }
    }
    box.Include({low, high});
    return box;
  }

  const PointList& points_;
  PackingPlan plan_;
};

// Chooses the cut, on any axis, that gives the two smallest boxes while leaving
// each side at least a third. Sorts `items` on that axis, and returns how many
// are on the low side.
size_t Cut(GroupItems items, const GroupingOptions& options) {
  const size_t min_side = items.size() / 3;
  double best_cost = kInfinity;
  int best_axis = 0;
  size_t best_cut = 0;
  std::vector<double> low_costs(items.size());
  for (int axis = 0; axis < options.dimensions; ++axis) {
    SortOn(axis, items);
    Box low(options.dimensions);
    for (size_t cut = 1; cut < items.size(); ++cut) {
      low.Include(options.BoxOf(items[cut - 1]));
      low_costs[cut] = low.SquaredDiagonal();
    }
    Box high(options.dimensions);
    for (size_t cut = items.size() - 1; cut >= min_side; --cut) {
      high.Include(options.BoxOf(items[cut]));
      const double cost = low_costs[cut] + high.SquaredDiagonal();
      if (cut <= items.size() - min_side && cost < best_cost) {
        best_cost = cost;
        best_axis = axis;
        best_cut = cut;
      }
    }
  }
  SortOn(best_axis, items);
  return best_cut;
}

}  // namespace

PackingPlan PlanTopDown(const PointList& points, size_t leaf_size,
                        int max_height) {
  const size_t leaves = DivideUp(points.size(), leaf_size);
  size_t trees = leaves;
  for (int i = 0; i < max_height; ++i) trees = DivideUp(trees, kFanout);
  return KdPlanner(points).Run(leaves, trees);
}

void GroupByCuts(GroupItems items, const GroupingOptions& options,
                 Groups& groups) {
  if (items.size() <= options.capacity) {
    groups.push_back(items);
    return;
  }
  const size_t cut = Cut(items, options);
  GroupByCuts(items.first(cut), options, groups);
  GroupByCuts(items.subspan(cut), options, groups);
}

}  // namespace nigh
