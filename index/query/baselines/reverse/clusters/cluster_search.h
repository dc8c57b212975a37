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

// What ReverseNearest finds, from `clusters`, the cluster tree of the reader's
// tree. It descends a level at a time, and drops each cluster whose points are
// all sure to have k rivals.
absl::StatusOr<std::vector<Neighbor>> ReverseByClusters(
    TreeReader& reader, const FlatFile& clusters, Coords target, int k,
    const std::optional<PointRef>& self = std::nullopt);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_REVERSE_CLUSTERS_CLUSTER_SEARCH_H_
