#ifndef NIGH_INDEX_TREE_LAYOUTS_GROUPING_H_
#define NIGH_INDEX_TREE_LAYOUTS_GROUPING_H_

// The rules by which each layout groups points into leaves, and nodes under
// parents. Packing applies them to a whole level, and editing applies them to
// the children of a node that overflows.

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "index/geometry/box.h"
#include "index/tree/layouts/layout.h"

namespace nigh {

// A point or a node that is to be given a parent.
struct GroupItem {
  static GroupItem Of(BoxView box, size_t index) {
    return {box.low.data(), box.high.data(), index};
  }
  double Centre(int axis) const { return (low[axis] + high[axis]) / 2; }

  const double* low;
  const double* high;
  size_t index;    // The caller's number for this item.
  double key = 0;  // Scratch space for the layout's rule.
};

using GroupItems = std::span<GroupItem>;
using Groups = std::vector<GroupItems>;

struct GroupingOptions {
  enum Stage : uint8_t {
    kPoints,
    kPackedNodes,  // Nodes in the order that the level below left them.
    kOverflow,     // The children of a node that has too many.
  };

  BoxView BoxOf(const GroupItem& item) const {
    const auto size = static_cast<size_t>(dimensions);
    return {{item.low, size}, {item.high, size}};
  }
  Box BoxOf(GroupItems items) const;

  Stage stage;
  int dimensions;
  size_t capacity;  // The most items in a group.
  int height = 0;   // The height of the tallest item.
};

// Reorders `items` into runs that belong under one parent each, and returns the
// runs. There must be at least one item.
Groups GroupByLayout(Layout layout, GroupItems items,
                     const GroupingOptions& options);

// The rules of the KD, Hilbert, STR and quadtree layouts, in that order. Each
// appends to `groups`.
void GroupByCuts(GroupItems items, const GroupingOptions& options,
                 Groups& groups);
void GroupAlongCurve(GroupItems items, const GroupingOptions& options,
                     Groups& groups);
void GroupInTiles(GroupItems items, const GroupingOptions& options,
                  Groups& groups);
void GroupByCells(GroupItems items, const GroupingOptions& options,
                  Groups& groups);

inline size_t DivideUp(size_t a, size_t b) { return (a + b - 1) / b; }

// Sorts `items` by their centres on one axis.
void SortOn(int axis, GroupItems items);

// Cuts `items`, in order, into as few runs as can hold them, evenly filled.
void CutEvenly(GroupItems items, size_t capacity, Groups& groups);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_LAYOUTS_GROUPING_H_
