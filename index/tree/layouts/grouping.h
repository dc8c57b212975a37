#ifndef NIGH_INDEX_TREE_LAYOUTS_GROUPING_H_
#define NIGH_INDEX_TREE_LAYOUTS_GROUPING_H_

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
  size_t index;    // The caller's.
  double key = 0;  // For sorting.
};

using GroupItems = std::span<GroupItem>;
using Groups = std::vector<GroupItems>;

struct GroupingOptions {
  enum Stage : uint8_t {
    kPoints,
    kPackedNodes,  // In the order of the last grouping.
    kOverflow,     // The children of a node that has too many.
  };

  BoxView BoxOf(const GroupItem& item) const {
    const auto size = static_cast<size_t>(dimensions);
    return {{item.low, size}, {item.high, size}};
  }
  Box BoxOf(GroupItems items) const;

  Stage stage;
  int dimensions;
  size_t capacity;  // Of a group.
  int height = 0;   // Of the tallest piece.
};

// Reorders `pieces`, of which there is at least one, into runs that belong
// under one parent each.
Groups GroupByLayout(Layout layout, GroupItems items,
                     const GroupingOptions& options);

// The layouts' own rules. Each appends to `groups`.
void GroupByCuts(GroupItems items, const GroupingOptions& options,
                 Groups& groups);
void GroupAlongCurve(GroupItems items, const GroupingOptions& options,
                     Groups& groups);
void GroupInTiles(GroupItems items, const GroupingOptions& options,
                  Groups& groups);
void GroupByCells(GroupItems items, const GroupingOptions& options,
                  Groups& groups);

inline size_t DivideUp(size_t a, size_t b) { return (a + b - 1) / b; }

// Sorts by their centres on one axis.
void SortOn(int axis, GroupItems items);

// Cuts `pieces`, in order, into as few runs as can hold them, evenly filled.
void CutEvenly(GroupItems items, size_t capacity, Groups& groups);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_LAYOUTS_GROUPING_H_
