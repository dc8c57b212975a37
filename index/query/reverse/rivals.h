#ifndef NIGH_INDEX_QUERY_REVERSE_RIVALS_H_
#define NIGH_INDEX_QUERY_REVERSE_RIVALS_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// The bichromatic reverse query returns the customers that have fewer than k
// rivals strictly closer to them than `target` is, nearest first. The two
// readers must be distinct, and their trees must share a Space. If they read
// the same tree, no point is its own rival, and `self` is left out.
//
// The search descends the customers' tree, and skips each box that lies beyond
// the bisectors between the target and k rivals. It takes those rivals from
// around the target and from around the box. The customers of each remaining
// leaf are then verified together.
absl::StatusOr<std::vector<Neighbor>> ReverseAgainstRivals(
    TreeReader& customers, TreeReader& rivals, Coords target, int k,
    const std::optional<PointRef>& self = std::nullopt);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_REVERSE_RIVALS_H_
