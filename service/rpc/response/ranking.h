#ifndef NIGH_SERVICE_RPC_RESPONSE_RANKING_H_
#define NIGH_SERVICE_RPC_RESPONSE_RANKING_H_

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
// it is reported, then by id. May refresh the reader.
absl::Status Rank(std::span<const Neighbor> found, TreeReader& reader,
                  std::vector<RankedNeighbor>& out);

// For writing out `lists` in order, whose leaves the cache may have let go
// since the search. If the first is missing, reads it together with the next
// ones.
void ReadLeavesAhead(std::span<const std::span<const RankedNeighbor>> lists,
                     TreeReader& reader);

inline void ReadLeavesAhead(std::span<const RankedNeighbor> list,
                            TreeReader& reader) {
  ReadLeavesAhead(std::span(&list, 1), reader);
}

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_RESPONSE_RANKING_H_
