#ifndef NIGH_INDEX_TREE_LAYOUTS_PACKING_PLAN_H_
#define NIGH_INDEX_TREE_LAYOUTS_PACKING_PLAN_H_

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <span>
#include <utility>
#include <vector>

#include "index/geometry/box.h"
#include "index/tree/layouts/layout.h"
#include "index/tree/point_list.h"

namespace nigh {

// The shape of trees that are not yet written, since each node's disk depends
// on all the others. Nodes go by their places in `nodes`.
struct PackingPlan {
  struct Node {
    Box box;
    size_t first;  // In `members`.
    int size;
    int height = 0;
    int disk = 0;
  };

  void Reserve(size_t points, size_t leaves) {
    nodes.reserve(leaves + leaves / 8);
    members.reserve(points + leaves + leaves / 8);
  }

  template <typename Item>
  size_t AddLeaf(Box box, std::span<Item> items, size_t Item::* row) {
    nodes.push_back(
        {std::move(box), members.size(), static_cast<int>(items.size())});
    std::ranges::transform(items, std::back_inserter(members), row);
    return nodes.size() - 1;
  }

  // A lone child needs no parent, and is returned as it is.
  size_t AddInner(std::span<const size_t> children);

  // A leaf's rows, or an inner node's children.
  std::span<const size_t> MembersOf(const Node& node) const {
    return std::span(members).subspan(node.first, node.size);
  }

  std::vector<Node> nodes;
  std::vector<size_t> members;
  std::vector<size_t> roots;
};

// Both plan as few trees as can hold `points` within `max_height`, with at most
// `leaf_size` in a leaf. The first is the KD layout's way, and the second the
// others'.
PackingPlan PlanTopDown(const PointList& points, size_t leaf_size,
                        int max_height);
PackingPlan PlanBottomUp(const PointList& points, size_t leaf_size,
                         int max_height, Layout layout);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_LAYOUTS_PACKING_PLAN_H_
