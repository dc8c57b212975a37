#include "service/collection/baseline_indexes.h"

#include <memory>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "index/query/baselines/reverse/clusters/cluster_builder.h"
#include "index/query/baselines/reverse/grid/grid_builder.h"
#include "service/collection/records.h"

namespace nigh {

absl::StatusOr<std::shared_ptr<BaselineIndexes>> BaselineIndexes::Open(
    const records::Collection& record, PageStore& pages) {
  const records::LeafEstimate& fit = record.leaf_estimate();
  auto indexes =
      std::make_shared<BaselineIndexes>(std::make_shared<LeafEstimator>(
          LeafEstimator::State{{fit.a(), fit.b()}, fit.due_at()}));
  for (const auto& [kind, file] :
       {std::pair(kGrid, &record.grid()), {kClusters, &record.clusters()}}) {
    if (!file->has_file()) continue;
    ASSIGN_OR_RETURN(auto version, OpenFile(file->file(), pages));
    indexes->Set(kind, FlatFile{std::move(version), file->head()});
  }
  return indexes;
}

void BaselineIndexes::AddTo(records::Collection& record) const {
  const auto [estimate, due_at] = estimator_->state();
  record.mutable_leaf_estimate()->set_a(estimate.a);
  record.mutable_leaf_estimate()->set_b(estimate.b);
  record.mutable_leaf_estimate()->set_due_at(due_at);
  for (const Kind kind : {kGrid, kClusters}) {
    const std::optional<FlatFile> file = Find(kind);
    if (!file) continue;
    records::FlatFile& stored =
        kind == kGrid ? *record.mutable_grid() : *record.mutable_clusters();
    *stored.mutable_file() = ToRecord(file->pages->record());
    stored.set_head(file->header_address);
  }
}

std::shared_ptr<BaselineIndexes> BaselineIndexes::AfterEdit() const {
  return std::make_shared<BaselineIndexes>(estimator_);
}

absl::StatusOr<FlatFile> BaselineIndexes::Build(Kind kind, const Tree& tree,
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

std::optional<FlatFile> BaselineIndexes::Find(Kind kind,
                                              const FilterPtr& filter) const {
  const MutexLock lock(mutex_);
  if (!filter) return unfiltered_[kind].file;
  const Index& index = filtered_[kind];
  return index.filter && index.filter->cache_key == filter->cache_key
             ? index.file
             : std::nullopt;
}

void BaselineIndexes::Set(Kind kind, std::optional<FlatFile> file,
                          FilterPtr filter) {
  Index index = {std::move(file), std::move(filter)};
  const MutexLock lock(mutex_);
  // The old index is released outside the lock.
  std::swap((index.filter ? filtered_ : unfiltered_)[kind], index);
}

}  // namespace nigh
