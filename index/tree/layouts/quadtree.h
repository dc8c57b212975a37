#ifndef NIGH_INDEX_TREE_LAYOUTS_QUADTREE_H_
#define NIGH_INDEX_TREE_LAYOUTS_QUADTREE_H_

#include <optional>
#include <span>

#include "index/geometry/box.h"
#include "index/tree/layouts/grouping.h"

namespace nigh {

// The MBRQT's cells are cubes whose corners are multiples of their side, which
// is a power of two. All trees thus share their cell walls, and a node need not
// store its cell: that is the smallest one around its box.

// A wall that halves a cell. What is below `at` on `axis` lies on its low side.
struct Wall {
  int axis;
  double at;
  int level;  // The halves' side is two to this power.
};

// The coarsest wall through a box, and of several the one on the first axis.
// None if the box has no extent.
std::optional<Wall> FirstWall(BoxView box);

// The `key` of a point that lies in the cell of no child.
inline constexpr double kInEmptyCell = -1;
// The `key` of a point whose place the cells leave open, as on a pile.
inline constexpr double kUndecided = -2;

// Sets the key of each point to the index of the child whose cell is to take
// it. Strays that share an empty cell are appended to `strays` together.
void AssignToCells(GroupItems children, GroupItems points, int dimensions,
                   Groups& by_empty_cell);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_LAYOUTS_QUADTREE_H_
