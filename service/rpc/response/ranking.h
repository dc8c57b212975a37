#ifndef NIGH_SERVICE_RPC_RESPONSE_RANKING_H_
#define NIGH_SERVICE_RPC_RESPONSE_RANKING_H_

// Puts the results of a search in the order that the API promises.

#include <span>
#include <vector>

#include "absl/status/status.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"

namespace nigh::rpc {

// A neighbour, at a distance in the user's units.
struct RankedNeighbor {
  double distance;
  PointRef point;
};

// Appends `found`, which is nearest first, in the API's order: by distance as
// it is reported, then by id. It may refresh the reader.
absl::Status Rank(std::span<const Neighbor> found, TreeReader& reader,
                  std::vector<RankedNeighbor>& out);

// Call this while writing out `lists` in order. The cache may have evicted
// their leaves since the search. If the first leaf is not cached, this reads it
// in parallel with the next few.
void ReadLeavesAhead(std::span<const std::span<const RankedNeighbor>> lists,
                     TreeReader& reader);

inline void ReadLeavesAhead(std::span<const RankedNeighbor> list,
                            TreeReader& reader) {
  ReadLeavesAhead(std::span(&list, 1), reader);
}

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_RESPONSE_RANKING_H_
