#ifndef NIGH_INDEX_QUERY_BASELINES_JOIN_BATCHED_LEAF_JOINER_H_
#define NIGH_INDEX_QUERY_BASELINES_JOIN_BATCHED_LEAF_JOINER_H_

#include <vector>

#include "absl/status/statusor.h"
#include "index/query/join/join_output.h"
#include "index/query/join/options.h"
#include "index/query/join/pairing.h"
#include "index/query/nearest/best_points.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// The batched nearest-neighbour join (BNN), in place of a LeafJoiner. All the
// origins of a leaf share one best-first search from the root of the targets,
// so the join does not descend the two trees together.
class BatchedLeafJoiner {
 public:
  BatchedLeafJoiner(TreeReader& origins, TreeReader& targets,
                    const JoinOptions& options, JoinSink emit)
      : origins_(origins),
        targets_(targets),
        options_(options),
        output_(origins, options, emit) {}

  // Emits the neighbours of each origin in `pairing.origins`, which is a leaf.
  absl::Status Join(const Pairing& pairing);

  // Does nothing, because Join defers no origin.
  static absl::Status Finish() { return absl::OkStatus(); }

 private:
  // Returns each origin's nearest targets, in order. `box` bounds the origins.
  absl::StatusOr<std::vector<BestPoints<>>> Search(PointBlocks origins,
                                                   const Box& box);

  TreeReader& origins_;
  TreeReader& targets_;
  const JoinOptions& options_;
  JoinOutput output_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_JOIN_BATCHED_LEAF_JOINER_H_
