#include "service/store/store.h"

#include <functional>
#include <memory>
#include <utility>

#include "base/status_macros.h"
#include "service/checkpoint/recovery.h"
#include "service/log.h"
#include "service/write/replayer.h"

namespace nigh {
namespace {

// An import's memory goes in equal shares to its three stages and its delta.
constexpr size_t kImportMemoryShares = 4;

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> Store::Open(
    const StoreOptions& options) {
  ASSIGN_OR_RETURN(auto catalog, Catalog::Open(options.storage));
  ASSIGN_OR_RETURN(auto pages, PageStore::Open(options.storage, *catalog));
  std::unique_ptr<Store> store(
      new Store(options, std::move(catalog), std::move(pages)));
  RETURN_IF_ERROR(store->Recover());
  if (!options.storage.only_inspects) RETURN_IF_ERROR(store->MakeWritable());
  return store;
}

Store::Store(StoreOptions options, std::unique_ptr<Catalog> catalog,
             std::unique_ptr<PageStore> pages)
    : options_(std::move(options)),
      catalog_(std::move(catalog)),
      pages_(std::move(pages)) {}

Store::~Store() { Stop(); }

void Store::Stop() {
  if (log_) log_->Close();
  rebuilder_.Stop();  // It uses the log, and may hold writes for the WritePath.
  writes_.reset();
  log_.reset();
}

absl::Status Store::Recover() {
  ASSIGN_OR_RETURN(
      Recovered recovered,
      OpenCheckpoint(*catalog_, *pages_, throttle_.unsaved_page_limit()));
  checkpointer_.set_saved_revision(recovered.snapshot.revision);
  RETURN_IF_ERROR(applier_.Restore(std::move(recovered.snapshot)));
  has_log_ = recovered.log_segment > 0;

  bool dropped_torn_record = catalog_->has_torn_format1_record();
  if (has_log_) {
    Replayer replayer(applier_, options_.storage.cache_bytes);
    ASSIGN_OR_RETURN(dropped_torn_record,
                     write_ahead_log_.Replay(recovered.log_segment,
                                             [&](absl::string_view record) {
                                               return replayer.Add(record);
                                             }));
    RETURN_IF_ERROR(replayer.Flush());
  } else {
    RETURN_IF_ERROR(write_ahead_log_.CheckIsNew());
  }
  if (dropped_torn_record) {
    Log(LogLevel::kWarning,
        "dropped a write that a crash had left half written in the log",
        {{"after_revision", snapshot()->revision}});
  }
  return absl::OkStatus();
}

absl::Status Store::MakeWritable() {
  RETURN_IF_ERROR(catalog_->MakeWritable());
  RETURN_IF_ERROR(pages_->disks().MakeWritable(*catalog_));
  RETURN_IF_ERROR(write_ahead_log_.MakeWritable());
  committer_.Restore({*snapshot()});  // This renews its view of the catalog.

  // The label must show this format before the log holds a command of it, so
  // that an older server refuses the store for the right reason.
  if (has_log_ && catalog_->opened_format() == kFormatVersion)
    return absl::OkStatus();
  RETURN_IF_ERROR(checkpointer_.Run());
  return catalog_->DeleteFormat1Log();
}

absl::Status Store::Start(std::unique_ptr<CommandLog> log,
                          const std::stop_token& stop) {
  log_ = std::move(log);
  writes_ = std::make_unique<WritePath>(*log_, publisher_, rebuilder_, health_);
  rebuilder_.Start(std::bind_front(&CommandLog::TakePoints, log_.get()),
                   std::bind_front(&CommandLog::IsAbandoned, log_.get()));

  const absl::Duration interval = options_.checkpoint_interval;
  const bool works_by_itself = interval != absl::InfiniteDuration();
  if (works_by_itself) {
    checkpointer_.Start(interval);
    baselines_.Start(interval);
    compactor_ =
        std::make_unique<Compactor>(*catalog_, pages_->disks(), interval);
  }
  RETURN_IF_ERROR(log_->Start(stop));
  if (works_by_itself) writes_->StartHousekeeping();
  return absl::OkStatus();
}

SpillOptions Store::spill_options() const {
  return {options_.import_memory_bytes / kImportMemoryShares,
          options_.storage.data_dir};
}

}  // namespace nigh
