#ifndef NIGH_INDEX_QUERY_BASELINES_REVERSE_CLUSTERS_CLUSTER_BUILDER_H_
#define NIGH_INDEX_QUERY_BASELINES_REVERSE_CLUSTERS_CLUSTER_BUILDER_H_

#include <cstddef>

#include "absl/status/statusor.h"
#include "index/tree/read_options.h"
#include "index/tree/tree.h"
#include "storage/flat_file.h"

namespace nigh {

// Writes the cluster tree (see cluster_tree.h) of the points that match the
// filter. There must be at least one.
absl::StatusOr<FlatFile> BuildClusters(const Tree& tree,
                                       const ReadOptions& options);

// Returns an upper bound on the memory that BuildClusters takes.
size_t ClusterBuildingMemory(const Tree& tree);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_REVERSE_CLUSTERS_CLUSTER_BUILDER_H_
