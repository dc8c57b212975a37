#ifndef NIGH_INDEX_QUERY_BASELINES_REVERSE_CLUSTERS_CLUSTER_SEARCH_H_
#define NIGH_INDEX_QUERY_BASELINES_REVERSE_CLUSTERS_CLUSTER_SEARCH_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "index/geometry/vector.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"
#include "storage/flat_file.h"

namespace nigh {

// Returns the same points as ReverseNearest, by searching `clusters`, which is
// the cluster tree of the reader's tree. It descends a level at a time, and
// drops each cluster whose points must all have k others closer than the
// target.
absl::StatusOr<std::vector<Neighbor>> ReverseByClusters(
    TreeReader& reader, const FlatFile& clusters, Coords target, int k,
    const std::optional<PointRef>& self = std::nullopt);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_REVERSE_CLUSTERS_CLUSTER_SEARCH_H_
