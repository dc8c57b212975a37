#ifndef NIGH_INDEX_QUERY_NODE_QUEUE_H_
#define NIGH_INDEX_QUERY_NODE_QUEUE_H_

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "base/status_macros.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// A best-first traversal that returns a tree's leaves in order of their MINDIST
// from a box.
class NodeQueue {
 public:
  // `from` must outlive this.
  NodeQueue(TreeReader& reader, BoxView from) : reader_(reader), from_(from) {
    if (!reader.tree().empty()) heap_.push_back({0, reader.root_entry()});
  }

  // Returns the next leaf that is strictly within `bound`, or nullopt at the
  // end. It skips each subtree for whose box `matters` returns false.
  template <typename Matters>
  absl::StatusOr<std::optional<Leaf>> Next(double bound, Matters matters) {
    while (!heap_.empty() && heap_.front().distance < bound) {
      std::ranges::pop_heap(heap_, std::greater(), &Queued::distance);
      const Entry entry = std::move(heap_.back().entry);
      heap_.pop_back();
      if (!matters(entry.box)) continue;
      ASSIGN_OR_RETURN(const Node node, reader_.Visit(entry.link));
      if (node.is_leaf()) return Leaf(node);
      const PerChild distances = reader_.MinDistances(Inner(node), from_);
      for (int i = 0; i < node.size(); ++i) {
        if (distances[i] >= bound) continue;
        heap_.push_back({distances[i], reader_.child_entry(Inner(node), i)});
        std::ranges::push_heap(heap_, std::greater(), &Queued::distance);
      }
    }
    return std::nullopt;
  }

 private:
  struct Queued {
    double distance;
    Entry entry;
  };

  TreeReader& reader_;
  const BoxView from_;
  std::vector<Queued> heap_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NODE_QUEUE_H_
