#include "index/tree/layouts/quadtree.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "index/tree/node.h"

namespace nigh {
namespace {

// A cell is split on this many axes at once, which makes kFanout parts.
constexpr int kAxesAtOnce = 4;

// Points at ever finer scales could make a quadtree a thousand levels deep.
// Past either of these limits, the quadtree splits by count as the KD layout
// does.
constexpr int kMaxWalls = 192;
constexpr int kMaxCellHeight = kMaxHeight / 3;

// Returns the number of the cell of side 2^level that holds `value`.
double CellOf(double value, int level) {
  const double cell = std::floor(std::ldexp(value, -level));
  return value < 0 ? std::min(cell, -1.0) : cell;  // It may underflow to -0.
}

Wall WallBetween(int axis, double low, double high) {
  if (low < 0 && high >= 0) return {axis, 0, std::numeric_limits<int>::max()};
  int level = std::ilogb(high - low) - 1;
  while (CellOf(low, level + 1) != CellOf(high, level + 1)) ++level;
  return {axis, std::ldexp(CellOf(high, level), level), level};
}

bool AnyCrosses(GroupItems items, const Wall& wall) {
  return std::ranges::any_of(items, [&](const GroupItem& item) {
    return item.low[wall.axis] < wall.at && item.high[wall.axis] >= wall.at;
  });
}

// Returns the items on the wall's low side, and those on its high side.
std::pair<GroupItems, GroupItems> SplitAtWall(GroupItems items,
                                              const Wall& wall) {
  const auto high = std::ranges::partition(items, [&](const GroupItem& item) {
    return item.low[wall.axis] < wall.at;
  });
  return {items.first(items.size() - high.size()), items.last(high.size())};
}

bool AreOfOneSplit(const Wall& a, const Wall& b) {
  return a.level == b.level && a.axis / kAxesAtOnce == b.axis / kAxesAtOnce;
}

// `last` is the wall that separated these items from the others. A leaf is a
// whole cell, so once a cell's points are split on one axis, they are also
// split on its other axes. An inner node takes as many levels of the quadtree
// as it has room for.
void Divide(GroupItems items, const Wall* last, int walls,
            const GroupingOptions& options, Groups& groups) {
  const std::optional<Wall> wall = FirstWall(options.BoxOf(items));
  const bool is_mid_split = options.stage == GroupingOptions::kPoints && wall &&
                            last != nullptr && AreOfOneSplit(*wall, *last);
  if (!wall || (items.size() <= options.capacity && !is_mid_split)) {
    CutEvenly(items, options.capacity, groups);
  } else if (walls == kMaxWalls || AnyCrosses(items, *wall)) {
    GroupByCuts(items, options, groups);
  } else {
    const auto [low, high] = SplitAtWall(items, *wall);
    Divide(low, &*wall, walls + 1, options, groups);
    Divide(high, &*wall, walls + 1, options, groups);
  }
}

void SetKeys(GroupItems points, double key) {
  for (GroupItem& point : points) point.key = key;
}

void AssignWithinCell(GroupItems children, GroupItems points, int walls,
                      const GroupingOptions& options, Groups& by_empty_cell) {
  if (points.empty()) return;
  if (children.size() <= 1) {
    SetKeys(points, children.empty() ? kInEmptyCell
                                     : static_cast<double>(children[0].index));
    if (children.empty()) by_empty_cell.push_back(points);
    return;
  }
  Box box = options.BoxOf(children);
  box.Include(options.BoxOf(points));
  const std::optional<Wall> wall = FirstWall(box);
  if (!wall || walls == kMaxWalls || AnyCrosses(children, *wall)) {
    SetKeys(points, kUndecided);
    return;
  }
  const auto [low_children, high_children] = SplitAtWall(children, *wall);
  const auto [low_points, high_points] = SplitAtWall(points, *wall);
  AssignWithinCell(low_children, low_points, walls + 1, options, by_empty_cell);
  AssignWithinCell(high_children, high_points, walls + 1, options,
                   by_empty_cell);
}

}  // namespace

std::optional<Wall> FirstWall(BoxView box) {
  std::optional<Wall> first;
  for (int axis = 0; axis < std::ssize(box.low); ++axis) {
    if (box.low[axis] == box.high[axis]) continue;
    const Wall wall = WallBetween(axis, box.low[axis], box.high[axis]);
    if (!first || wall.level > first->level) first = wall;
  }
  return first;
}

void GroupByCells(GroupItems items, const GroupingOptions& options,
                  Groups& groups) {
  if (options.height >= kMaxCellHeight) {
    GroupByCuts(items, options, groups);
  } else {
    Divide(items, nullptr, 0, options, groups);
  }
}

void AssignToCells(GroupItems children, GroupItems points, int dimensions,
                   Groups& by_empty_cell) {
  AssignWithinCell(children, points, 0, {.dimensions = dimensions},
                   by_empty_cell);
}

}  // namespace nigh
