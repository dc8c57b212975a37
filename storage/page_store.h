#ifndef NIGH_STORAGE_PAGE_STORE_H_
#define NIGH_STORAGE_PAGE_STORE_H_

#include <memory>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "storage/catalog.h"
#include "storage/disk_array.h"
#include "storage/number_pool.h"
#include "storage/options.h"
#include "storage/page_cache.h"

namespace nigh {

class PageFile;

// Owns the disks and their cache, and allocates the numbers of page files. It
// must outlive those files. Thread-safe.
class PageStore {
 public:
  static absl::StatusOr<std::unique_ptr<PageStore>> Open(
      const StorageOptions& options, const Catalog& catalog);

  DiskArray& disks() const { return *disks_; }
  PageCache& cache() { return cache_; }

  // A file is abandoned when its last version is destroyed, or if nobody opens
  // it after a restart.
  std::vector<FileId> AbandonedFiles() const { return files_.Abandoned(); }
  absl::Status DeleteFile(FileId file);

  // Returns every file that somebody still holds a version of.
  std::vector<std::shared_ptr<PageFile>> OpenFiles() const
      ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  friend class PageFile;

  PageStore(std::unique_ptr<DiskArray> disks, size_t cache_bytes)
      : disks_(std::move(disks)), cache_(cache_bytes) {}

  void AddOpenFile(FileId id, std::weak_ptr<PageFile> file)
      ABSL_LOCKS_EXCLUDED(mutex_);
  void AbandonFile(FileId id) ABSL_LOCKS_EXCLUDED(mutex_);

  const std::unique_ptr<DiskArray> disks_;
  PageCache cache_;
  NumberPool files_;
  mutable Mutex mutex_;
  absl::flat_hash_map<FileId, std::weak_ptr<PageFile>> open_files_
      ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh

#endif  // NIGH_STORAGE_PAGE_STORE_H_
