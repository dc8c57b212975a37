#ifndef NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_GRID_BUILDER_H_
#define NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_GRID_BUILDER_H_

#include <cstddef>

#include "absl/status/statusor.h"
#include "index/tree/read_options.h"
#include "index/tree/tree.h"
#include "storage/flat_file.h"

namespace nigh {

// Writes the grid file (see grid_file.h) of the points that match the filter.
// There must be at least one, and the tree's Space must be a plane.
absl::StatusOr<FlatFile> BuildGrid(const Tree& tree,
                                   const ReadOptions& options);

// Returns an upper bound on the memory that BuildGrid takes.
size_t GridBuildingMemory(const Tree& tree);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_GRID_BUILDER_H_
