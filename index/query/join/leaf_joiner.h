#ifndef NIGH_INDEX_QUERY_JOIN_LEAF_JOINER_H_
#define NIGH_INDEX_QUERY_JOIN_LEAF_JOINER_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "index/query/join/join_output.h"
#include "index/query/join/lane_search.h"
#include "index/query/join/options.h"
#include "index/query/join/pairing.h"
#include "index/query/join/pairing_tree.h"
#include "index/query/nearest/cached_search.h"
#include "index/query/nearest/search_group.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// A join's gather stage: the neighbours of each origin in a leaf. Origins whose
// searches need the disks are put off, to share them with others.
class LeafJoiner {
 public:
  LeafJoiner(TreeReader& origins, TreeReader& targets,
             const JoinOptions& options, JoinSink emit);

  absl::Status Join(const Pairing& pairing);

  // Answers the origins that were put off.
  absl::Status Finish();

 private:
  absl::StatusOr<std::optional<NeighborSpan>> FindAlone(const Pairing& pairing,
                                                        Coords from);

  TreeReader& origins_;
  TreeReader& targets_;
  JoinOutput output_;
  LaneSearch lanes_;
  CachedSearch search_;
  PairingTree pairing_tree_;
  uint64_t pairing_tree_epoch_ = 0;  // 0 until it is built for this leaf.
  SearchGroup group_;
  std::vector<PointRef> deferred_;  // By their tags in group_.
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_JOIN_LEAF_JOINER_H_
