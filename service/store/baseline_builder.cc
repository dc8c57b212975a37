#include "service/store/baseline_builder.h"

#include <utility>

#include "base/status_macros.h"
#include "base/wakeup.h"

namespace nigh {

void BaselineBuilder::RefreshAll() const {
  bool has_changed = false;
  for (const CollectionPtr& collection :
       publisher_.snapshot()->collections.All())
    has_changed |= collection->baselines->Refresh(collection->tree);
  // Otherwise every restart would do the work again.
  if (has_changed) checkpointer_.NoteUnloggedChange();
}

void BaselineBuilder::Start(absl::Duration interval) {
  thread_ = std::jthread([this, interval](const std::stop_token& stop) {
    while (SleepUnlessStopped(interval, stop)) RefreshAll();
  });
}

absl::StatusOr<FlatFile> BaselineBuilder::FindOrBuild(
    const Collection& collection, BaselineIndexes::Kind kind,
    const FilterPtr& filter, const std::stop_token& stop) {
  BaselineIndexes& indexes = *collection.baselines;
  if (auto built = indexes.Find(kind, filter)) return *std::move(built);
  return building_.Run(stop, [&]() -> absl::StatusOr<FlatFile> {
    if (auto built = indexes.Find(kind, filter)) return *std::move(built);
    RETURN_IF_ERROR(health_.status());
    ReadOptions options = ScanUntil(stop);
    options.filter = filter;
    absl::StatusOr<FlatFile> file =
        BaselineIndexes::Build(kind, collection.tree, options, memory_bytes_);
    RETURN_IF_ERROR(health_.NoteDoubt(file.status()));
    indexes.Set(kind, *file, filter);
    // This saves the index, and deletes those of earlier revisions. It logs any
    // failure, and the index can be searched regardless.
    checkpointer_.RunForReader([] { return true; }, stop).IgnoreError();
    return file;
  });
}

}  // namespace nigh
