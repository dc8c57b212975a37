#ifndef NIGH_INDEX_TREE_LEAF_CURSOR_H_
#define NIGH_INDEX_TREE_LEAF_CURSOR_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "index/tree/node.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Visits every leaf of a tree, and prefetches siblings from their disks in
// parallel. Under a filter, it skips the subtrees that summaries rule out.
//
//   for (LeafCursor leaves(reader);;) {
//     ASSIGN_OR_RETURN(const std::optional<Leaf> leaf, leaves.Next());
//     if (!leaf) break;
//     ...
//   }
class LeafCursor {
 public:
  explicit LeafCursor(TreeReader& reader) : reader_(reader) {
    if (!reader.tree().empty()) stack_.push_back(reader.root());
  }

  // Returns the next leaf, which is valid until the next call, or nullopt at
  // the end.
  absl::StatusOr<std::optional<Leaf>> Next() {
    while (!stack_.empty()) {
      ASSIGN_OR_RETURN(const Node node, reader_.Visit(stack_.back()));
      stack_.pop_back();
      if (node.is_leaf()) return Leaf(node);
      const ChildSet wanted = reader_.Children(Inner(node));
      const size_t older = stack_.size();
      for (int i = node.size() - 1; i >= 0; --i) {
        if ((wanted >> i & 1) != 0)
          stack_.push_back(reader_.child(Inner(node), i));
      }
      reader_.Prefetch(std::span(stack_).subspan(older));
    }
    return std::nullopt;
  }

 private:
  TreeReader& reader_;
  std::vector<Link> stack_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_LEAF_CURSOR_H_
