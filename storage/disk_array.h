#ifndef NIGH_STORAGE_DISK_ARRAY_H_
#define NIGH_STORAGE_DISK_ARRAY_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "storage/catalog.h"
#include "storage/disk.h"
#include "storage/options.h"

namespace nigh {

// The disks of one store. Thread-safe.
//
// Each sync of the array has a number. The catalog records the last sync that
// it depends on, and each disk's label records the last sync that included it.
// A disk or a catalog that was restored from a different time is thus
// recognised.
class DiskArray {
 public:
  // Opens the disks that `catalog` knows, read-only, and any more that
  // `options` name. Refuses a missing, swapped or foreign disk.
  static absl::StatusOr<std::unique_ptr<DiskArray>> Open(
      const StorageOptions& options, const Catalog& catalog);

  // This also records any new disks in `catalog`, which must be writable.
  absl::Status MakeWritable(Catalog& catalog) ABSL_LOCKS_EXCLUDED(mutex_);

  const StoreId& store_id() const { return store_; }
  // See Catalog::damage.
  const std::vector<absl::Status>& damage() const { return damage_; }
  bool has_been_synced() const ABSL_LOCKS_EXCLUDED(mutex_);

  int size() const { return static_cast<int>(disks_.size()); }
  Disk& operator[](int position) const { return *disks_[position]; }

  // Fails if a disk has missed `sync`, on which the catalog depends.
  absl::Status CheckDisksHaveSync(uint64_t sync) const
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Fails if the checkpoint that depends on `sync` is so old that its pages may
  // have been deleted.
  absl::Status CheckCatalogIsCurrent(uint64_t sync) const
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Makes all earlier writes durable, and returns this sync's number.
  absl::StatusOr<uint64_t> Sync() ABSL_LOCKS_EXCLUDED(mutex_);

  // Records that the catalog will never again need pages from before `sync`.
  // Call it before deleting them.
  absl::Status SetOldestSync(uint64_t sync) ABSL_LOCKS_EXCLUDED(mutex_);

  // Lets disks that have failed take writes again, if they can.
  absl::Status Resume();

 private:
  explicit DiskArray(const StoreId& store) : store_(store) {}

  absl::Status Attach(const std::filesystem::path& dir, bool is_new,
                      int max_open_files, const StorageOptions& options)
      ABSL_LOCKS_EXCLUDED(mutex_);

  StoreId store_;
  std::vector<absl::Status> damage_;
  std::vector<std::unique_ptr<Disk>> disks_;

  mutable Mutex mutex_;
  std::vector<DiskLabel> labels_ ABSL_GUARDED_BY(mutex_);
  uint64_t last_sync_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_DISK_ARRAY_H_
