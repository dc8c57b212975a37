#ifndef NIGH_INDEX_QUERY_REVERSE_REVERSE_NEAREST_H_
#define NIGH_INDEX_QUERY_REVERSE_REVERSE_NEAREST_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "index/geometry/vector.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// The reverse k-nearest query returns the points that would count `target`
// among their k nearest: those with fewer than k other points strictly closer
// to them than `target` is. They come nearest first. If the target is a point
// of the tree, pass it as `self` to leave it out.
//
// The search filters, and then verifies. The filter stage descends toward the
// target, and each point that it cannot rule out becomes a *pruner*. Whatever
// lies beyond the bisector between a pruner and the target is closer to that
// pruner, so the search skips each node or point that lies beyond k bisectors.
// It then verifies each remaining candidate by counting the points that are
// closer to it.
absl::StatusOr<std::vector<Neighbor>> ReverseNearest(
    TreeReader& reader, Coords target, int k,
    const std::optional<PointRef>& self = std::nullopt);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_REVERSE_REVERSE_NEAREST_H_
