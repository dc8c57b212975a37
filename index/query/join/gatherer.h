#ifndef NIGH_INDEX_QUERY_JOIN_GATHERER_H_
#define NIGH_INDEX_QUERY_JOIN_GATHERER_H_

#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "index/query/join/lane_search.h"
#include "index/query/join/options.h"
#include "index/query/join/pairing.h"
#include "index/query/join/shortlist.h"
#include "index/query/nearest/cached_search.h"
#include "index/query/nearest/search_group.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Takes one origin, as a leaf and an index in it, and its neighbours.
using JoinSink =
    absl::FunctionRef<absl::Status(Leaf, int, std::span<const Neighbor>)>;

// A join's gather stage: the neighbours of each origin in a leaf. Origins whose
// searches need the disks are put off, to share them with others.
class Gatherer {
 public:
  Gatherer(TreeReader& origins, TreeReader& targets, const JoinOptions& options,
           JoinSink emit);

  absl::Status Gather(const Pairing& pairing);

  // Answers the origins that were put off.
  absl::Status Finish();

 private:
  absl::Status GatherAsBatch(Leaf leaf, PointBlocks points, const Box& box);
  absl::StatusOr<std::optional<NeighborSpan>> FindAlone(const Pairing& pairing,
                                                        Coords from);
  absl::Status Emit(Leaf leaf, int index, NeighborSpan found);
  NeighborSpan Without(const PointRef& self, NeighborSpan found);

  TreeReader& origins_;
  TreeReader& targets_;
  const JoinOptions& options_;
  const JoinSink emit_;
  LaneSearch lanes_;
  CachedSearch search_;
  Shortlist shortlist_;
  uint64_t shortlist_epoch_ = 0;  // 0 until it is built for this leaf.
  SearchGroup group_;
  std::vector<PointRef> put_off_;  // By their tags in group_.
  std::vector<Neighbor> others_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_JOIN_GATHERER_H_
