#include "storage/disk_array.h"

#include <algorithm>
#include <future>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "storage/database.h"

namespace nigh {
namespace {

// Returns how many disks the data directory has, for want of a catalog's word.
int CountDisks(const StorageOptions& options) {
  const std::vector<std::filesystem::path> dirs = options.DiskDirs(kMaxDisks);
  int count = static_cast<int>(dirs.size());
  while (count > 1 && !Database::Exists(dirs[count - 1], options.env)) --count;
  return count;
}

}  // namespace

absl::StatusOr<std::unique_ptr<DiskArray>> DiskArray::Open(
    const StorageOptions& options, const Catalog& catalog) {
  int known = catalog.disk_count();
  if (known == 0 && options.is_salvage()) known = CountDisks(options);
  std::vector<std::filesystem::path> dirs = options.DiskDirs(known);
  if (options.only_inspects && std::ssize(dirs) > known) dirs.resize(known);
  const int count = static_cast<int>(dirs.size());
  if (count > kMaxDisks) {
    return absl::InvalidArgumentError(absl::StrCat(
        count, " disks were given; a store has at most ", kMaxDisks));
  }
  if (count < known) {
    return absl::FailedPreconditionError(
        absl::StrCat("disk ", count, " is missing: the store has ", known,
                     " disks, and ", count, " were given"));
  }

  std::unique_ptr<DiskArray> array(new DiskArray(catalog.store_id()));
  for (int i = 0; i < count; ++i) {
    // The catalog has a quarter of the files, and a backup may have another.
    RETURN_IF_ERROR(array->Attach(dirs[i], /*is_new=*/i >= known,
                                  options.max_open_files / 2 / count, options));
  }
  return array;
}

absl::Status DiskArray::Attach(const std::filesystem::path& dir, bool is_new,
                               int max_open_files,
                               const StorageOptions& options) {
  const MutexLock lock(mutex_);
  const int position = size();
  const auto refuse = [&](const auto&... why) {
    return absl::FailedPreconditionError(
        absl::StrCat("disk ", position, " (", dir.string(), ") ", why...));
  };
  if (!is_new && !options.is_salvage() && !Database::Exists(dir, options.env))
    return refuse("is missing; is it mounted, and is this its directory?");
  ASSIGN_OR_RETURN(std::unique_ptr<Disk> disk,
                   Disk::Open(position, dir, max_open_files, options));

  absl::StatusOr<std::optional<DiskLabel>> stored = disk->ReadLabel();
  if (options.is_salvage() && absl::IsDataLoss(stored.status())) {
    damage_.push_back(stored.status());
    stored = std::nullopt;
  }
  RETURN_IF_ERROR(stored.status());
  damage_.push_back(disk->database().damage());
  if (!*stored && !is_new && !options.is_salvage())
    return refuse("has no label; it is not this store's disk");
  const DiskLabel label =
      stored->value_or(DiskLabel{.position = static_cast<uint32_t>(position),
                                 .store = store_,
                                 .sync = last_sync_});

  if (store_ == StoreId{}) store_ = label.store;
  if (label.store != store_) {
    return refuse("belongs to another store than the catalog in ",
                  options.data_dir.string());
  }
  if (std::cmp_not_equal(label.position, position)) {
    return refuse("is this store's disk ", label.position,
                  "; give the disks in their original order");
  }
  last_sync_ = std::max(last_sync_, label.sync);
  disks_.push_back(std::move(disk));
  labels_.push_back(label);
  return absl::OkStatus();
}

absl::Status DiskArray::MakeWritable(Catalog& catalog) {
  const MutexLock lock(mutex_);
  std::vector<std::future<absl::Status>> opening;
  opening.reserve(disks_.size());
  for (const auto& disk : disks_) opening.push_back(disk->MakeWritable());
  absl::Status opened;
  for (auto& status : opening) opened.Update(status.get());
  RETURN_IF_ERROR(opened);

  for (int i = catalog.disk_count(); i < size(); ++i) {
    RETURN_IF_ERROR(disks_[i]->WriteLabel(labels_[i]));
    RETURN_IF_ERROR(disks_[i]->database().Flush());
  }
  return size() > catalog.disk_count() ? catalog.SetDiskCount(size())
                                       : absl::OkStatus();
}

bool DiskArray::has_been_synced() const {
  const MutexLock lock(mutex_);
  return last_sync_ > 0;
}

absl::Status DiskArray::CheckDisksHaveSync(uint64_t sync) const {
  const MutexLock lock(mutex_);
  for (int i = 0; i < size(); ++i) {
    if (labels_[i].sync < sync) {
      return absl::FailedPreconditionError(absl::StrCat(
          disks_[i]->name(), " is outdated: its last sync was number ",
          labels_[i].sync, ", and the catalog needs number ", sync,
          "; restore the catalog and all disks from one backup"));
    }
  }
  return absl::OkStatus();
}

absl::Status DiskArray::CheckCatalogIsCurrent(uint64_t sync) const {
  const MutexLock lock(mutex_);
  for (int i = 0; i < size(); ++i) {
    if (labels_[i].oldest_sync > sync) {
      return absl::FailedPreconditionError(absl::StrCat(
          "the catalog is outdated: it is from sync number ", sync, ", and ",
          disks_[i]->name(), " has moved on to number ", labels_[i].oldest_sync,
          "; restore the catalog and all disks from one backup"));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<uint64_t> DiskArray::Sync() {
  const MutexLock lock(mutex_);
  ++last_sync_;
  for (int i = 0; i < size(); ++i) {
    labels_[i].sync = last_sync_;
    RETURN_IF_ERROR(disks_[i]->WriteLabel(labels_[i]));
    RETURN_IF_ERROR(disks_[i]->database().StartFlush());
  }
  for (const auto& disk : disks_)
    RETURN_IF_ERROR(disk->database().AwaitFlush());
  return last_sync_;
}

absl::Status DiskArray::SetOldestSync(uint64_t sync) {
  const MutexLock lock(mutex_);
  for (int i = 0; i < size(); ++i) {
    labels_[i].oldest_sync = sync;
    RETURN_IF_ERROR(disks_[i]->WriteLabel(labels_[i]));
  }
  return absl::OkStatus();
}

absl::Status DiskArray::Resume() {
  for (const auto& disk : disks_) RETURN_IF_ERROR(disk->database().Resume());
  return absl::OkStatus();
}

}  // namespace nigh
