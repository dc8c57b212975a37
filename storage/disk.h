#ifndef NIGH_STORAGE_DISK_H_
#define NIGH_STORAGE_DISK_H_

#include <array>
#include <atomic>
#include <cstdint>
#include <filesystem>
#include <future>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/thread_pool.h"
#include "storage/options.h"
#include "storage/page.h"

namespace nigh {

class Database;
class HeldPages;

// Each disk stores this, so that a misplaced or outdated one is recognised.
struct DiskLabel {
  uint32_t format = kFormatVersion;
  uint32_t position = 0;
  StoreId store = {};
  // The number of the last DiskArray::Sync that included this disk.
  uint64_t sync = 0;
  // Pages that a catalog from before this sync needs may have been deleted.
  uint64_t oldest_sync = 0;
};

// Stores checksummed pages in a RocksDB instance, and has a queue for reads.
// Writes are durable after DiskArray::Sync. Thread-safe.
class Disk {
 public:
  // Creates the disk, or opens it read-only. Pages can be written even then,
  // but reach its files only in MakeWritable.
  static absl::StatusOr<std::unique_ptr<Disk>> Open(
      int position, const std::filesystem::path& dir, int max_open_files,
      const StorageOptions& options);
  ~Disk();

  // This runs on the disk's own thread, so that the disks open side by side.
  // Nothing else may use the disk until the result is ready.
  std::future<absl::Status> MakeWritable();

  // Returns a name for error messages, such as "disk 2 (/mnt/c/nigh)".
  const std::string& name() const;
  const std::string& directory() const;
  uint64_t FileBytes() const;
  uint64_t read_count() const { return read_count_; }
  // Returns the number of reads that are running or waiting.
  uint64_t queue_length() const { return reading_ + waiting_; }

  // Returns none for a new disk.
  absl::StatusOr<std::optional<DiskLabel>> ReadLabel() const;
  absl::Status WriteLabel(const DiskLabel& label);

  // Disk 0 keeps a copy of each checkpoint's record, which only a salvage
  // reads. It is empty if there is none.
  absl::Status WriteCheckpointCopy(absl::string_view checkpoint);
  absl::StatusOr<std::string> ReadCheckpointCopy() const;

  // Returns DATA_LOSS if the page is missing or fails its checksum.
  absl::StatusOr<PagePtr> Read(FileId file, PageId id) const;

  // Like Read, but first waits for the simulated latency, if there is one.
  absl::StatusOr<PagePtr> ReadWithLatency(FileId file, PageId id);

  // Runs `read` on the disk's queue, after any simulated latency.
  void Enqueue(ThreadPool::Task read);
  bool has_latency() const { return latency_ > absl::ZeroDuration(); }

  absl::Status Write(FileId file, PageId id, const Page& page);
  absl::Status Delete(FileId file, std::span<const PageId> ids);
  absl::Status DeleteFile(FileId file);

  // Returns the files that have pages on this disk.
  absl::StatusOr<std::vector<FileId>> ListFiles() const;
  absl::Status ListPages(FileId file, uint64_t first_serial,
                         absl::FunctionRef<void(PageId)> visit) const;

  Database& database() const { return *database_; }

 private:
  Disk(std::unique_ptr<Database> database, const StorageOptions& options);

  const std::unique_ptr<Database> database_;
  std::unique_ptr<HeldPages> held_;  // Null once the disk is writable.
  const absl::Duration latency_;
  mutable std::atomic<uint64_t> read_count_ = 0;
  mutable std::atomic<uint64_t> reading_ = 0;
  std::atomic<uint64_t> waiting_ = 0;
  ThreadPool queue_;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_DISK_H_
