// Leutenegger, Lopez and Edgington's sort-tile-recursive packing: slabs on the
// first axis, each tiled in the same way on the others.

#include <cmath>
#include <span>
#include <vector>

#include "index/tree/layouts/grouping.h"

namespace nigh {
namespace {

void Tile(GroupItems items, std::span<const int> axes,
          const GroupingOptions& options, Groups& groups) {
  const size_t tiles = DivideUp(items.size(), options.capacity);
  if (tiles > 1 && !axes.empty()) SortOn(axes[0], items);
  if (tiles == 1 || axes.size() <= 1) {
    CutEvenly(items, options.capacity, groups);
    return;
  }
  const double slabs =
      std::ceil(std::pow(tiles, 1.0 / static_cast<double>(axes.size())));
  const size_t slab_size =
      DivideUp(tiles, static_cast<size_t>(slabs)) * options.capacity;
  Groups slices;
  CutEvenly(items, slab_size, slices);
  for (const GroupItems slice : slices)
    Tile(slice, axes.subspan(1), options, groups);
}

}  // namespace

void GroupInTiles(GroupItems items, const GroupingOptions& options,
                  Groups& groups) {
  // Slabs on an axis with no width would all overlap.
  const Box box = options.BoxOf(items);
  std::vector<int> axes;
  for (int axis = 0; axis < options.dimensions; ++axis) {
    if (box.low()[axis] < box.high()[axis]) axes.push_back(axis);
  }
  Tile(items, axes, options, groups);
}

}  // namespace nigh
