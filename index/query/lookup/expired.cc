#include "index/query/lookup/expired.h"

#include <cstdint>
#include <span>

#include "base/status_macros.h"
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

}  // namespace nigh
