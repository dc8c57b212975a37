// Kamel and Faloutsos's packing: leaves are runs along a Hilbert curve, and
// their parents are runs of those.

#include "index/geometry/hilbert.h"

#include <algorithm>

#include "index/tree/layouts/grouping.h"

namespace nigh {
namespace {

// The curve fills a cube, because in a thin box its cells would be thin too.
Box CubeAround(Box box) {
  const int longest = box.LongestAxis();
  const double side = box.high()[longest] - box.low()[longest];
  for (int axis = 0; axis < box.dimensions(); ++axis)
    box.SetRange(axis, box.low()[axis], box.low()[axis] + side);
  return box;
}

void SortAlongCurve(GroupItems items, const GroupingOptions& options) {
  const Box frame = CubeAround(options.BoxOf(items));
  Vector centre(options.dimensions);
  for (GroupItem& item : items) {
    for (int axis = 0; axis < options.dimensions; ++axis)
      centre[axis] = item.Centre(axis);
    item.key = static_cast<double>(HilbertKey(centre, frame));
  }
  std::ranges::sort(items, {}, &GroupItem::key);
  // If one cell of the curve has more than a group's worth of items, sort them
  // along a finer curve of their own.
  for (auto* first = items.data(); first != items.data() + items.size();) {
    auto* const last = std::find_if(
        first, items.data() + items.size(),
        [&](const GroupItem& item) { return item.key != first->key; });
    const GroupItems same_key(first, last);
    if (same_key.size() > options.capacity && same_key.size() < items.size())
      SortAlongCurve(same_key, options);
    first = last;
  }
}

}  // namespace

void GroupAlongCurve(GroupItems items, const GroupingOptions& options,
                     Groups& groups) {
  if (options.stage != GroupingOptions::kPackedNodes)
    SortAlongCurve(items, options);
  CutEvenly(items, options.capacity, groups);
}

}  // namespace nigh
