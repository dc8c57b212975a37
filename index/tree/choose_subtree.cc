#include "index/tree/choose_subtree.h"

#include <algorithm>
#include <bit>
#include <iterator>

#include "base/status_macros.h"
#include "index/tree/layouts/quadtree.h"
#include "index/tree/pile.h"

namespace nigh {
namespace {

// Returns the nearest child. On a tie it is the point's place in a pile, or
// else the child with the fewest points.
absl::StatusOr<int> NearestChild(const TreeReader& reader, Inner node,
                                 PileGuide& guide, const PointList& points,
                                 uint32_t row) {
  const PerChild distances =
      reader.MinDistances(node, BoxView::At(points.position(row)));
  const double least =
      *std::min_element(distances.begin(), distances.begin() + node.size());
  ChildSet nearest = 0;
  for (int i = 0; i < node.size(); ++i)
    nearest |= static_cast<ChildSet>(distances[i] == least) << i;

  if (least == 0 && !std::has_single_bit(nearest)) {
    if (const ChildSet piles = guide.PilesAmong(nearest))
      return guide.ChildFor(piles, points.id(row));
  }
  int best = std::countr_zero(nearest);
  for (; nearest != 0; nearest &= nearest - 1) {
    const int i = std::countr_zero(nearest);
    if (node.count(i) < node.count(best)) best = i;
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

absl::Status ChooseSubtrees(TreeReader& reader, Inner node,
                            const PointList& points, const Rows& rows,
                            SubtreeChoices& choices) {
  const bool has_cells = reader.tree().layout == Layout::kQuadtree;
  const Rows undecided =
      has_cells ? ChooseByCell(node, points, rows, choices) : Rows();
  PileGuide guide(reader, node);
  for (const uint32_t row : has_cells ? undecided : rows) {
    ASSIGN_OR_RETURN(const int child,
                     NearestChild(reader, node, guide, points, row));
    choices.by_child[child].push_back(row);
  }
  return absl::OkStatus();
}

}  // namespace nigh
