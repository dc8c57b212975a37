#include "index/tree/packer.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <span>

#include "base/status_macros.h"
#include "index/tree/layouts/packing_plan.h"
#include "index/tree/pile.h"

namespace nigh {
namespace {

// Works from the top down, so that the many leaves come last and even out the
// disks' loads.
void ChooseDisks(PackingPlan& plan, const PlacementHint& hint,
                 NodeWriter& writer) {
  const int top =
      std::ranges::max_element(plan.nodes, {}, &PackingPlan::Node::height)
          ->height;
  for (int height = top; height >= 0; --height) {
    std::vector<PlacedBox> level;
    for (const PackingPlan::Node& node : plan.nodes) {
      if (node.height == height) level.push_back({&node.box});
    }
    writer.ChooseDisks(level, height, hint);
    for (size_t i = 0; PackingPlan::Node & node : plan.nodes) {
      if (node.height == height) node.disk = level[i++].disk;
    }
  }
}

absl::Status Write(const PackingPlan& plan, std::span<const size_t> subtrees,
                   const PointList& points, NodeWriter& writer,
                   std::vector<Entry>& written) {
  std::vector<Entry> children;
  for (const size_t subtree : subtrees) {
    const PackingPlan::Node& node = plan.nodes[subtree];
    const PlacementHint hint = {.disk = node.disk};
    children.clear();
    if (node.height > 0)
      RETURN_IF_ERROR(
          Write(plan, plan.MembersOf(node), points, writer, children));
    ASSIGN_OR_RETURN(
        written.emplace_back(),
        node.height > 0 ? writer.WriteInner(children, hint)
                        : writer.WriteLeaf(points, plan.MembersOf(node), hint));
  }
  return absl::OkStatus();
}

absl::Status PackTrees(const PointList& points, size_t leaf_size,
                       int max_height, const PlacementHint& hint,
                       NodeWriter& writer, std::vector<Entry>& trees) {
  PackingPlan plan =
      writer.layout() == Layout::kKd
          ? PlanTopDown(points, leaf_size, max_height)
          : PlanBottomUp(points, leaf_size, max_height, writer.layout());
  OrderPiles(points, plan);
  ChooseDisks(plan, hint, writer);
  return Write(plan, plan.roots, points, writer, trees);
}

}  // namespace

size_t LeafSizeFor(size_t capacity, size_t count, size_t bytes) {
  constexpr size_t kLeafBytes = 16 << 10;
  constexpr size_t kBytesPerSlot = 256;  // A large capacity is meant.
  constexpr size_t kSmallestLeaf = 2;
  const size_t most_bytes = std::max(kLeafBytes, capacity * kBytesPerSlot);
  if (bytes * capacity <= most_bytes * count) return capacity;
  return std::max(kSmallestLeaf, most_bytes * count / bytes);
}

absl::StatusOr<Entry> Pack(const PointList& points, const PlacementHint& hint,
                           NodeWriter& writer) {
  std::vector<Entry> trees;
  RETURN_IF_ERROR(PackTrees(
      points,
      LeafSizeFor(writer.leaf_capacity(), points.size(), points.bytes()),
      kMaxHeight, hint, writer, trees));
  return trees[0];
}

absl::Status PackLoosely(const PointList& points, int max_height,
                         const PlacementHint& hint, NodeWriter& writer,
                         std::vector<Entry>& trees) {
  if (points.empty()) return absl::OkStatus();
  const size_t capacity =
      LeafSizeFor(writer.leaf_capacity(), points.size(), points.bytes());
  if (points.size() <= capacity) {  // Most writes need only one leaf.
    std::array<size_t, kMaxLeafCapacity> rows;
    std::iota(rows.begin(), rows.begin() + points.size(), 0);
    ASSIGN_OR_RETURN(
        trees.emplace_back(),
        writer.WriteLeaf(points, std::span(rows).first(points.size()), hint));
    return absl::OkStatus();
  }
  // A quadtree's leaves are seldom full anyway.
  const size_t room = writer.layout() == Layout::kQuadtree ? 0 : capacity / 8;
  return PackTrees(points, capacity - room, max_height, hint, writer, trees);
}

}  // namespace nigh
