#ifndef NIGH_INDEX_TREE_CHOOSE_SUBTREE_H_
#define NIGH_INDEX_TREE_CHOOSE_SUBTREE_H_

#include <array>
#include <vector>

#include "index/tree/point_lookup.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Where new points go beneath a node.
struct SubtreeChoices {
  std::array<Rows, kFanout> by_child;
  // Each set needs a new child, since it lies in a cell that has none.
  std::vector<Rows> by_empty_cell;
};

// In a quadtree a point goes to the child whose cell holds it, and otherwise to
// the nearest box.
SubtreeChoices ChooseSubtrees(const TreeReader& reader, Inner node,
                              const PointList& points, const Rows& rows);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_CHOOSE_SUBTREE_H_
