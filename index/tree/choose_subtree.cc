#include "index/tree/choose_subtree.h"

#include <algorithm>
#include <iterator>

#include "index/tree/layouts/quadtree.h"

namespace nigh {
namespace {

// Returns the nearest child, and on a tie the one with the fewest points.
int NearestChild(const TreeReader& reader, Inner node, Coords position) {
  const PerChild distances = reader.MinDistances(node, BoxView::At(position));
  int best = 0;
  for (int i = 1; i < node.size(); ++i) {
    if (distances[i] < distances[best] ||
        (distances[i] == distances[best] && node.count(i) < node.count(best))) {
      best = i;
    }
  }
  return best;
}

// Assigns rows by the quadtree's cells, and returns those that the cells do not
// decide.
Rows ChooseByCell(Inner node, const PointList& points, const Rows& rows,
                  SubtreeChoices& choices) {
  std::array<Box, kFanout> boxes;
  std::vector<GroupItem> children(node.size());
  for (int i = 0; i < node.size(); ++i) {
    boxes[i] = node.box(i);
    children[i] = GroupItem::Of(boxes[i], i);
  }
  std::vector<GroupItem> items;
  for (const uint32_t row : rows)
    items.push_back(GroupItem::Of(BoxView::At(points.position(row)), row));
  Groups by_empty_cell;
  AssignToCells(children, items, node.dimensions(), by_empty_cell);

  const auto row_of = [](const GroupItem& item) {
    return static_cast<uint32_t>(item.index);
  };
  for (const GroupItems group : by_empty_cell)
    std::ranges::transform(
        group, std::back_inserter(choices.by_empty_cell.emplace_back()),
        row_of);
  Rows undecided;
  for (const GroupItem& item : items) {
    if (item.key == kUndecided) undecided.push_back(row_of(item));
    if (item.key >= 0)
      choices.by_child[static_cast<size_t>(item.key)].push_back(row_of(item));
  }
  return undecided;
}

}  // namespace

SubtreeChoices ChooseSubtrees(const TreeReader& reader, Inner node,
                              const PointList& points, const Rows& rows) {
  SubtreeChoices choices;
  const auto choose_nearest = [&](const Rows& some) {
    for (const uint32_t row : some)
      choices.by_child[NearestChild(reader, node, points.position(row))]
          .push_back(row);
  };
  if (reader.tree().layout == Layout::kQuadtree && !rows.empty()) {
    choose_nearest(ChooseByCell(node, points, rows, choices));
  } else {
    choose_nearest(rows);
  }
  return choices;
}

}  // namespace nigh
