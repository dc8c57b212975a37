#ifndef NIGH_INDEX_TREE_LAYOUTS_QUADTREE_H_
#define NIGH_INDEX_TREE_LAYOUTS_QUADTREE_H_

#include <optional>
#include <span>

#include "index/geometry/box.h"
#include "index/tree/layouts/grouping.h"

namespace nigh {

// The cells of the quadtree layout, which is Chen and Patel's MBRQT. A cell is
// a cube whose side is a power of two and whose corners are multiples of that
// side. All trees thus share their cell walls, and a node need not store its
// cell, which is the smallest one around its box.

// A wall that halves a cell. What is below `at` on `axis` lies on its low side.
struct Wall {
  int axis;
  double at;
  int level;  // Each half has a side of 2^level.
};

// Returns the coarsest wall through a box, and on a tie the one on the lowest
// axis. Returns nullopt if the box has no extent.
std::optional<Wall> FirstWall(BoxView box);

// The `key` of a point that lies in the cell of no child.
inline constexpr double kInEmptyCell = -1;
// The `key` of a point whose child the cells do not decide, as when several
// children share its position.
inline constexpr double kUndecided = -2;

// Sets the key of each point to the index of the child whose cell holds it.
// Points that share a cell with no child are appended to `by_empty_cell` as one
// group.
void AssignToCells(GroupItems children, GroupItems points, int dimensions,
                   Groups& by_empty_cell);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_LAYOUTS_QUADTREE_H_
