#include "index/tree/layouts/grouping.h"

#include <algorithm>
#include <utility>

namespace nigh {

Box GroupingOptions::BoxOf(GroupItems items) const {
  Box box(dimensions);
  for (const GroupItem& item : items) box.Include(BoxOf(item));
  return box;
}

Groups GroupByLayout(Layout layout, GroupItems items,
                     const GroupingOptions& options) {
  Groups groups;
  switch (layout) {
    case Layout::kKd:
      GroupByCuts(items, options, groups);
      break;
    case Layout::kHilbert:
      GroupAlongCurve(items, options, groups);
      break;
    case Layout::kStr:
      GroupInTiles(items, options, groups);
      break;
    case Layout::kQuadtree:
      GroupByCells(items, options, groups);
      break;
  }
  return groups;
}

void SortOn(int axis, GroupItems items) {
  for (GroupItem& item : items) item.key = item.Centre(axis);
  std::ranges::sort(items, {}, [](const GroupItem& item) {
    return std::pair(item.key, item.index);
  });
}

void CutEvenly(GroupItems items, size_t capacity, Groups& groups) {
  for (size_t left = DivideUp(items.size(), capacity); left > 0; --left) {
    groups.push_back(items.first(items.size() / left));
    items = items.subspan(groups.back().size());
  }
}

}  // namespace nigh
