#include "index/query/lookup/locate.h"

#include <utility>

#include "base/status_macros.h"
#include "index/tree/point_lookup.h"

namespace nigh {

absl::StatusOr<std::vector<PointRef>> Locate(TreeReader& reader,
                                             const PointList& points) {
  PointLookup lookup(points);
  std::vector<PointRef> located(points.size());
  std::vector<std::pair<Link, Rows>> stack;
  if (!reader.tree().empty())
    stack.emplace_back(reader.root(), AllRows(points));
  while (!stack.empty()) {
    const auto [link, rows] = std::move(stack.back());
    stack.pop_back();
    if (lookup.AreAllFound(rows)) continue;
    ASSIGN_OR_RETURN(const Node node, reader.Visit(link));
    if (node.is_leaf()) {
      const Leaf leaf(node);
      for (int i = 0; i < leaf.size(); ++i) {
        if (const auto row = lookup.Match(leaf, i)) {
          located[*row] = reader.point(leaf, i);
        }
      }
      continue;
    }
    std::array<Rows, kFanout> by_child =
        lookup.SplitByChild(reader, Inner(node), rows);
    for (int i = 0; i < node.size(); ++i) {
      stack.emplace_back(reader.child(Inner(node), i), std::move(by_child[i]));
    }
  }
  RETURN_IF_ERROR(lookup.CheckAllFound());
  return located;
}

}  // namespace nigh
