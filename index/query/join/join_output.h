#ifndef NIGH_INDEX_QUERY_JOIN_JOIN_OUTPUT_H_
#define NIGH_INDEX_QUERY_JOIN_JOIN_OUTPUT_H_

#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "index/query/join/options.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Receives one origin, as a leaf and an index in that leaf, and the origin's
// neighbours, nearest first. An error stops the join.
using JoinSink = absl::FunctionRef<absl::Status(Leaf, int, NeighborSpan)>;

// Passes a join's results to its sink. In a self-join, it first removes each
// origin from its own neighbours.
class JoinOutput {
 public:
  JoinOutput(const TreeReader& origins, const JoinOptions& options,
             JoinSink sink)
      : origins_(origins), options_(options), sink_(sink) {}

  // `found` has up to options.wanted() points, nearest first.
  absl::Status Emit(Leaf leaf, int index, NeighborSpan found) {
    if (options_.self_join) found = Without(origins_.point(leaf, index), found);
    return sink_(leaf, index, found);
  }

 private:
  // `self` is usually first. Where points share a position it may be anywhere
  // among the ties, and there or under a filter it may be missing.
  NeighborSpan Without(const PointRef& self, NeighborSpan found) {
    if (!found.empty() && found.front().point == self) return found.subspan(1);
    others_.clear();
    for (const Neighbor& neighbor : found) {
      if (neighbor.point != self && std::ssize(others_) < options_.k)
        others_.push_back(neighbor);
    }
    return others_;
  }

  const TreeReader& origins_;
  const JoinOptions& options_;
  const JoinSink sink_;
  std::vector<Neighbor> others_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_JOIN_JOIN_OUTPUT_H_
