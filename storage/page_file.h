#ifndef NIGH_STORAGE_PAGE_FILE_H_
#define NIGH_STORAGE_PAGE_FILE_H_

#include <atomic>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "storage/page.h"
#include "storage/page_store.h"

namespace nigh {

class FileVersion;

// Describes one version of a page file, for a checkpoint.
struct FileRecord {
  FileId id = 0;
  // The version's pages have serial numbers below this.
  uint64_t serial_limit = 0;
  std::vector<uint64_t> pages_per_disk;
  // These pages are not in the version, but may still be on a disk.
  std::vector<PageId> garbage;
};

// The pages of one index, in all its versions. Thread-safe.
//
// A write adds pages and replaces others, which makes a new FileVersion (see
// page_writer.h). A replaced page is freed as soon as no live version has it,
// so a slow reader keeps its own version alive and no others.
class PageFile {
 public:
  // Creates a file, and returns its first version, which has no pages.
  static std::shared_ptr<const FileVersion> Create(PageStore& store);

  // Opens a version that was saved. Any later pages, which a crash has left,
  // are freed.
  static absl::StatusOr<std::shared_ptr<const FileVersion>> Open(
      PageStore& store, const FileRecord& record);

  PageFile(const PageFile&) = delete;
  PageFile& operator=(const PageFile&) = delete;
  ~PageFile();

  FileId id() const { return id_; }
  PageStore& store() const { return store_; }

  // These are the steps of a checkpoint, in order. One checkpoint runs at a
  // time, and it may stop after any step.
  //
  // 1. Writes the unsaved pages of `version`, which the caller goes on holding.
  absl::StatusOr<FileRecord> Save(const FileVersion& version)
      ABSL_LOCKS_EXCLUDED(mutex_);
  //    A file that is not in the checkpoint calls this instead, so that a slow
  //    reader of a dropped collection keeps no page from being evicted.
  absl::Status SaveForReaders() ABSL_LOCKS_EXCLUDED(mutex_);
  // 2. After the disks are synced: lets the cache evict those pages.
  void MarkSaved() ABSL_LOCKS_EXCLUDED(mutex_);
  // 3. After the record is committed: deletes the pages freed before step 1.
  absl::Status DeleteFreed() ABSL_LOCKS_EXCLUDED(mutex_);

  bool HasFreedPages() const ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  friend class FileVersion;
  friend class PageWriter;

  // Describes a version that somebody still holds. `replaced` lists its pages
  // that the next live version lacks.
  struct LiveVersion {
    uint64_t serial_limit;
    std::vector<PageId> replaced;
  };

  PageFile(PageStore& store, FileId id, uint64_t next_serial,
           std::vector<PageId> freed = {});

  PageId NewPage(int disk) { return {next_serial_++, disk}; }
  absl::Status WriteThrough(PageId id, const Page& page)
      ABSL_LOCKS_EXCLUDED(mutex_);
  void AddUnsaved(std::vector<PageId> ids) ABSL_LOCKS_EXCLUDED(mutex_);
  void AddVersion(FileVersion& version, std::span<const PageId> replaced)
      ABSL_LOCKS_EXCLUDED(mutex_);
  void RemoveVersion(uint64_t generation) ABSL_LOCKS_EXCLUDED(mutex_);
  void Discard(std::span<const PageId> ids) ABSL_LOCKS_EXCLUDED(mutex_);
  void Free(std::span<const PageId> ids) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::vector<PageId> GarbageOf(const FileVersion& version) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status WriteUnsavedBelow(uint64_t serial) ABSL_LOCKS_EXCLUDED(mutex_);
  PagePtr CopyIfCached(PageId id) const;

  PageStore& store_;
  const FileId id_;
  std::atomic<uint64_t> next_serial_;

  mutable Mutex mutex_;
  // No page with this serial number or a later one is on a disk.
  uint64_t written_below_ ABSL_GUARDED_BY(mutex_);
  // The serial limit of the version that was last saved.
  uint64_t saving_below_ ABSL_GUARDED_BY(mutex_) = 0;
  // The pages that no checkpoint has saved, in order. Some are freed already.
  std::deque<PageId> unsaved_ ABSL_GUARDED_BY(mutex_);
  // The key is the version's generation.
  std::map<uint64_t, LiveVersion> live_versions_ ABSL_GUARDED_BY(mutex_);
  // No version has these pages, but they may still be on a disk.
  std::vector<PageId> freed_ ABSL_GUARDED_BY(mutex_);
  // The number of pages in `freed_` at the last Save.
  size_t deletable_ ABSL_GUARDED_BY(mutex_) = 0;
};

// The pages that make up an index at one moment. They stay readable for as
// long as this object lives.
class FileVersion {
 public:
  FileVersion(std::shared_ptr<PageFile> file, uint64_t generation,
              uint64_t serial_limit, std::vector<uint64_t> pages_per_disk);
  FileVersion(const FileVersion&) = delete;
  FileVersion& operator=(const FileVersion&) = delete;
  ~FileVersion();

  PageFile& file() const { return *file_; }
  const std::vector<uint64_t>& pages_per_disk() const {
    return pages_per_disk_;
  }

  // Returns whether some of its pages are only in the cache.
  bool HasUnsavedPages() const;

  // Reads a page from its disk even if it is cached, unless it is unsaved.
  absl::StatusOr<PagePtr> ReadStored(PageId id) const;

  // Returns the older pages that are not in this version, but may still be on a
  // disk.
  std::vector<PageId> Garbage() const;

  // The record lists no garbage. That is complete for a new file which was
  // written straight to the disks.
  FileRecord record() const {
    return {file_->id(), serial_limit_, pages_per_disk_, {}};
  }

  // The root page has no parent, so its slot is here.
  Slot& root_slot() const { return root_slot_; }

 private:
  friend class PageFile;
  friend class PageWriter;

  const std::shared_ptr<PageFile> file_;
  const uint64_t generation_;
  const uint64_t serial_limit_;
  const std::vector<uint64_t> pages_per_disk_;
  bool committed_ = false;
  mutable Slot root_slot_ = nullptr;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_PAGE_FILE_H_
