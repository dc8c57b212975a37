#include "service/collection/reverse_indexes.h"

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "index/query/baselines/reverse/clusters/cluster_builder.h"
#include "index/query/baselines/reverse/grid/grid_builder.h"

namespace nigh {

absl::StatusOr<FlatFile> ReverseIndexes::Build(Kind kind, const Tree& tree,
                                               const ReadOptions& options,
                                               size_t memory_bytes) {
  const bool is_grid = kind == kGrid;
  const size_t needed =
      is_grid ? GridBuildingMemory(tree) : ClusterBuildingMemory(tree);
  if (needed > memory_bytes) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "building the ", is_grid ? "grid file" : "cluster tree", " of ",
        tree.size(), " points takes ", (needed >> 20) + 1,
        " MiB, and nighd's --import-memory is ", memory_bytes >> 20,
        " MiB; raise it, or leave algorithm unset"));
  }
  return is_grid ? BuildGrid(tree, options) : BuildClusters(tree, options);
}

std::optional<FlatFile> ReverseIndexes::Find(Kind kind,
                                             const FilterPtr& filter) const {
  const std::lock_guard lock(mutex_);
  if (!filter) return whole_[kind].file;
  const Index& index = filtered_[kind];
  return index.filter && index.filter->cache_key == filter->cache_key
             ? index.file
             : std::nullopt;
}

void ReverseIndexes::Set(Kind kind, std::optional<FlatFile> file,
                         FilterPtr filter) {
  Index index = {std::move(file), std::move(filter)};
  const std::lock_guard lock(mutex_);
  // The old one is let go outside the lock.
  std::swap((index.filter ? filtered_ : whole_)[kind], index);
}

}  // namespace nigh
