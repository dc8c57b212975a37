#include "index/tree/layouts/packing_plan.h"

#include "index/geometry/columns.h"
#include "index/tree/layouts/grouping.h"

namespace nigh {
namespace {

void AddLeaves(const PointList& points, size_t leaf_size, Layout layout,
               PackingPlan& plan) {
  std::vector<GroupItem> items(points.size());
  for (size_t row = 0; row < points.size(); ++row)
    items[row] = GroupItem::Of(BoxView::At(points.position(row)), row);
  const GroupingOptions options = {GroupingOptions::kPoints,
                                   points.dimensions(), leaf_size};
  const Groups groups = GroupByLayout(layout, items, options);
  plan.Reserve(points.size(), groups.size());
  for (const GroupItems group : groups)
    plan.roots.push_back(
        plan.AddLeaf(options.BoxOf(group), group, &GroupItem::index));
}

void AddParents(Layout layout, const GroupingOptions& options,
                PackingPlan& plan) {
  std::vector<GroupItem> items;
  for (const size_t root : std::exchange(plan.roots, {}))
    items.push_back(GroupItem::Of(plan.nodes[root].box, root));
  std::vector<size_t> children;
  for (const GroupItems group : GroupByLayout(layout, items, options)) {
    children.resize(group.size());
    std::ranges::transform(group, children.begin(), &GroupItem::index);
    plan.roots.push_back(plan.AddInner(children));
  }
}

}  // namespace

size_t PackingPlan::AddInner(std::span<const size_t> children) {
  if (children.size() == 1) return children[0];
  Node parent = {nodes[children[0]].box, members.size(),
                 static_cast<int>(children.size())};
  for (const size_t child : children) {
    parent.box.Include(nodes[child].box);
    parent.height = std::max(parent.height, nodes[child].height + 1);
    members.push_back(child);
  }
  nodes.push_back(std::move(parent));
  return nodes.size() - 1;
}

PackingPlan PlanBottomUp(const PointList& points, size_t leaf_size,
                         int max_height, Layout layout) {
  PackingPlan plan;
  AddLeaves(points, leaf_size, layout, plan);
  for (int height = 0; height < max_height && plan.roots.size() > 1; ++height)
    AddParents(
        layout,
        {GroupingOptions::kPackedNodes, points.dimensions(), kFanout, height},
        plan);
  return plan;
}

}  // namespace nigh
