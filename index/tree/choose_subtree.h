#ifndef NIGH_INDEX_TREE_CHOOSE_SUBTREE_H_
#define NIGH_INDEX_TREE_CHOOSE_SUBTREE_H_

#include <array>
#include <vector>

#include "index/tree/point_lookup.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Which child of a node each new point is to be inserted into.
struct SubtreeChoices {
  std::array<Rows, kFanout> by_child;
  // Each of these sets lies in a quadtree cell that has no child yet, and so
  // needs a new one.
  std::vector<Rows> by_empty_cell;
};

// The R-tree's ChooseSubtree step, for the given `rows` of `points`. In a
// quadtree a point goes to the child whose cell holds it. In the other layouts
// it goes to the child with the nearest box.
absl::Status ChooseSubtrees(TreeReader& reader, Inner node,
                            const PointList& points, const Rows& rows,
                            SubtreeChoices& choices);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_CHOOSE_SUBTREE_H_
