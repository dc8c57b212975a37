#ifndef NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_GRID_BUILDER_H_
#define NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_GRID_BUILDER_H_

#include <cstddef>

#include "absl/status/statusor.h"
#include "index/tree/read_options.h"
#include "index/tree/tree.h"
#include "storage/flat_file.h"

namespace nigh {

// Writes the grid file of a tree in the plane, which must not be empty.
absl::StatusOr<FlatFile> BuildGrid(const Tree& tree,
                                   const ReadOptions& options);

// An upper bound on the memory that it takes.
size_t GridBuildingMemory(const Tree& tree);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_GRID_BUILDER_H_
