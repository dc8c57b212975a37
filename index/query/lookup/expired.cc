#include "index/query/lookup/expired.h"

#include <cstdint>
#include <span>

#include "base/status_macros.h"
#include "index/query/lookup/locate.h"
#include "index/tree/tree_reader.h"

namespace nigh {

absl::StatusOr<std::vector<std::string>> FindExpired(const Tree& tree,
                                                     absl::Time now,
                                                     size_t enough) {
  const int64_t due = absl::ToUnixMicros(now);
  QueryCounters counters;
  TreeReader reader(tree, counters);
  std::vector<std::string> ids;
  std::vector<Link> stack;
  if (HasExpired(tree, now)) stack.push_back(reader.root());
  while (!stack.empty() && ids.size() < enough) {
    ASSIGN_OR_RETURN(const Node node, reader.Visit(stack.back()));
    stack.pop_back();
    const size_t older = stack.size();
    for (int i = 0; i < node.size(); ++i) {
      if (!node.is_leaf()) {
        if (Inner(node).expiries()[i] <= due)
          stack.push_back(reader.child(Inner(node), i));
      } else if (Attributes(Leaf(node).record(i), tree.space).expiry() <= due) {
        ids.emplace_back(Leaf(node).id(i));
      }
    }
    reader.Prefetch(std::span(stack).subspan(older));
  }
  return ids;
}

absl::StatusOr<std::vector<std::string>> ExpiredAmong(const Tree& tree,
                                                      const PointList& points,
                                                      absl::Time now) {
  QueryCounters counters;
  TreeReader reader(tree, counters);
  ASSIGN_OR_RETURN(const std::vector<PointRef> located, Locate(reader, points));
  std::vector<std::string> ids;
  for (const PointRef& point : located) {
    ASSIGN_OR_RETURN(const Node node, reader.Read(point.leaf));
    const absl::string_view record = Leaf(node).record(point.index);
    if (Attributes(record, tree.space).expiry() <= absl::ToUnixMicros(now))
      ids.emplace_back(RecordId(record));
  }
  return ids;
}

}  // namespace nigh
