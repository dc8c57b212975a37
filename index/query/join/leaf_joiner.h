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

// The last stage of a join, which Chen and Patel call the gather stage. It
// finds the neighbours of each origin in a leaf, by the first of these that
// works:
//
//   1. A LaneSearch, for several origins at once.
//   2. A CachedSearch of the pairing's targets, for one origin.
//   3. A SearchGroup, which defers the origin so that many share the disks.
class LeafJoiner {
 public:
  LeafJoiner(TreeReader& origins, TreeReader& targets,
             const JoinOptions& options, JoinSink emit);

  // Emits or defers each origin in `pairing.origins`, which is a leaf.
  absl::Status Join(const Pairing& pairing);

  // Emits the origins that were deferred.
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
  // The reader's epoch when pairing_tree_ was built, or 0 if it is not yet
  // built for this leaf.
  uint64_t pairing_tree_epoch_ = 0;
  SearchGroup group_;
  // The deferred origins, indexed by their tags in group_.
  std::vector<PointRef> deferred_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_JOIN_LEAF_JOINER_H_
