#include "storage/disk_array.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "storage/database.h"

namespace nigh {
namespace {

std::vector<std::filesystem::path> DiskDirs(const StorageOptions& options,
                                            int known) {
  if (!options.disk_dirs.empty()) return options.disk_dirs;
  int count = options.disks;
  if (count == 0) count = known > 0 ? known : kDefaultDisks;
  std::vector<std::filesystem::path> dirs(count);
  for (int i = 0; i < count; ++i) {
    dirs[i] = options.data_dir / absl::StrCat("disk-", i);
  }
  return dirs;
}

}  // namespace

absl::StatusOr<std::unique_ptr<DiskArray>> DiskArray::Open(
    const StorageOptions& options, Catalog& catalog) {
  const int known = catalog.disk_count();
  const std::vector<std::filesystem::path> dirs = DiskDirs(options, known);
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
  std::unique_ptr<DiskArray> array(new DiskArray);
  for (int i = 0; i < count; ++i) {
    RETURN_IF_ERROR(
        array->Attach(dirs[i], i >= known, catalog.store_id(), options));
  }
  if (count > known) RETURN_IF_ERROR(catalog.SetDiskCount(count));
  return array;
}

absl::Status DiskArray::Attach(const std::filesystem::path& dir, bool is_new,
                               const StoreId& store,
                               const StorageOptions& options) {
  const MutexLock lock(mutex_);
  const int position = size();
  const auto refuse = [&](const auto&... why) {
    return absl::FailedPreconditionError(
        absl::StrCat("disk ", position, " (", dir.string(), ") ", why...));
  };
  if (!is_new && !Database::Exists(dir, options.env)) {
    return refuse("is missing; is it mounted, and is this its directory?");
  }
  ASSIGN_OR_RETURN(std::unique_ptr<Disk> disk,
                   Disk::Open(position, dir, options));
  ASSIGN_OR_RETURN(std::optional<DiskLabel> label, disk->ReadLabel());
  if (!label) {
    if (!is_new) return refuse("has no label; it is not this store's disk");
    label = {.position = static_cast<uint32_t>(position),
             .store = store,
             .sync = last_sync_};
    RETURN_IF_ERROR(disk->WriteLabel(*label));
    RETURN_IF_ERROR(disk->database().Flush());
  }
  if (label->store != store) {
    return refuse("belongs to another store than the catalog in ",
                  options.data_dir.string());
  }
  if (std::cmp_not_equal(label->position, position)) {
    return refuse("is this store's disk ", label->position,
                  "; give the disks in their original order");
  }
  last_sync_ = std::max(last_sync_, label->sync);
  disks_.push_back(std::move(disk));
  labels_.push_back(*label);
  return absl::OkStatus();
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
