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

// The shape of one or more trees that are not yet written. Packing plans all
// nodes first, because each node's disk depends on where the others go. A node
// is referred to by its index in `nodes`.
struct PackingPlan {
  struct Node {
    Box box;
    size_t first;  // The index of its first member in `members`.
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

  // Returns the new node's index. A lone child needs no parent, so its own
  // index is returned.
  size_t AddInner(std::span<const size_t> children);

  // Returns a leaf's rows, or an inner node's children.
  std::span<const size_t> MembersOf(const Node& node) const {
    return std::span(members).subspan(node.first, node.size);
  }

  std::vector<Node> nodes;
  std::vector<size_t> members;
  std::vector<size_t> roots;
};

// Both plan as few trees as can hold `points` within `max_height`, with at most
// `leaf_size` points in a leaf. The KD layout plans from the top down, and the
// other layouts from the bottom up.
PackingPlan PlanTopDown(const PointList& points, size_t leaf_size,
                        int max_height);
PackingPlan PlanBottomUp(const PointList& points, size_t leaf_size,
                         int max_height, Layout layout);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_LAYOUTS_PACKING_PLAN_H_
