#ifndef NIGH_STORAGE_CATALOG_H_
#define NIGH_STORAGE_CATALOG_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/mutex.h"
#include "storage/mem_table.h"
#include "storage/number_pool.h"
#include "storage/options.h"

namespace rocksdb {
class Snapshot;
}  // namespace rocksdb

namespace nigh {

class Database;
class Table;

// The catalog's tables as they were at one moment. A default view shows only
// what RocksDB holds now, which suits a table that a TableLoader has filled.
struct CatalogView {
  // Returns the latest change in memory to each key in a range, in key order.
  std::vector<TableChange> Changes(const ChangeRange& range) const;

  std::vector<std::shared_ptr<const MemTable>> mem_tables;  // Newest first.
  uint64_t sequence = 0;
  // This is what RocksDB held. It also keeps the versions in memory as of
  // `sequence`, even when it points at nothing.
  std::shared_ptr<const rocksdb::Snapshot> stored;
};

// Holds a store's metadata, in a RocksDB instance of its own: the store's
// identity, its last checkpoint, and key-value tables such as each collection's
// ids.
//
// Changes to the tables stay in memory until a checkpoint saves them, in the
// same atomic write as its own record. After a crash, the tables are therefore
// exactly as of the checkpoint, and replaying the write-ahead log sees what the
// original writes saw.
//
// Thread-safe.
class Catalog {
 public:
  // Creates the catalog, or opens it read-only. Refuses one in a newer format,
  // and refuses to create one beside the remains of a store.
  static absl::StatusOr<std::unique_ptr<Catalog>> Open(
      const StorageOptions& options);
  ~Catalog();

  // No view from before this may be used after it.
  absl::Status MakeWritable();

  // In a salvage, returns what would otherwise have been refused. Some of the
  // statuses may be OK.
  const std::vector<absl::Status>& damage() const { return damage_; }

  // In a salvage this is zero if the label is lost, and so is `disk_count`.
  const StoreId& store_id() const { return label_.store; }
  int disk_count() const { return static_cast<int>(label_.disk_count); }
  // Returns the format that it had when it was opened.
  uint32_t opened_format() const { return label_.format; }
  // Call this only while opening the store.
  absl::Status SetDiskCount(int count);

  // A table is abandoned when its last owner is destroyed, or if nobody opens
  // it after a restart.
  std::shared_ptr<const Table> NewTable();
  std::shared_ptr<const Table> OpenTable(uint64_t number);
  std::vector<uint64_t> AbandonedTables() const { return tables_.Abandoned(); }
  absl::Status DeleteTable(uint64_t number);

  // Changes the tables in memory.
  void Apply(const TableBatch& batch) ABSL_LOCKS_EXCLUDED(mutex_);
  CatalogView view() const ABSL_LOCKS_EXCLUDED(mutex_);
  // Returns the memory that changes take. Beyond the limit, the next checkpoint
  // frees it all.
  size_t memory_bytes() const ABSL_LOCKS_EXCLUDED(mutex_);
  size_t memory_limit() const { return memory_limit_; }

  // These are the two steps of a checkpoint, and one checkpoint runs at a time.
  // FreezeChanges sets aside the changes so far. SaveCheckpoint stores them
  // together with `checkpoint`, and returns once both are on stable storage. If
  // it fails, they may still be stored later, but never in part.
  void FreezeChanges() ABSL_LOCKS_EXCLUDED(mutex_);
  absl::Status SaveCheckpoint(absl::string_view checkpoint)
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Returns an empty string before the first checkpoint.
  absl::StatusOr<std::string> ReadCheckpoint() const;

  // Makes what TableLoaders have written durable, for the pages of that sync of
  // the disks. The numbers must rise.
  absl::Status Flush(uint64_t sync);
  // Returns DATA_LOSS if the catalog has lost that flush.
  absl::Status CheckHasFlush(uint64_t sync) const;

  // Format 1 kept the log of writes in the catalog, with a key for each
  // revision.
  absl::Status ReadFormat1Log(
      uint64_t first_revision,
      absl::FunctionRef<absl::Status(absl::string_view entry)> visit) const;
  absl::Status DeleteFormat1Log();
  bool has_torn_format1_record() const { return has_torn_format1_record_; }

  // Lets the catalog take writes again after a failure, if it can.
  absl::Status Resume();

  // Reads all its files. Returns DATA_LOSS if one is damaged.
  absl::Status VerifyChecksums() const;
  uint64_t FileBytes() const;

  Database& database() const { return *database_; }

 private:
  friend class Table;

  struct Label {
    uint32_t format = kFormatVersion;
    uint32_t disk_count = 0;
    StoreId store = {};
  };

  Catalog(std::unique_ptr<Database> database, size_t memory_limit);

  CatalogView NewView() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Load(const StorageOptions& options);

  const std::unique_ptr<Database> database_;
  const size_t memory_limit_;
  Label label_;
  bool has_torn_format1_record_ = false;
  std::vector<absl::Status> damage_;
  NumberPool tables_;

  // The sequence number of each view that exists.
  mutable Mutex readers_mutex_;
  mutable std::multiset<uint64_t> readers_ ABSL_GUARDED_BY(readers_mutex_);

  mutable Mutex mutex_ ABSL_ACQUIRED_BEFORE(readers_mutex_);
  uint64_t sequence_ ABSL_GUARDED_BY(mutex_) = 0;
  std::shared_ptr<MemTable> active_ ABSL_GUARDED_BY(mutex_) =
      std::make_shared<MemTable>();
  // These passed the limit, and go once they are saved. The newest is first.
  std::vector<std::shared_ptr<const MemTable>> frozen_ ABSL_GUARDED_BY(mutex_);
  CatalogView to_save_ ABSL_GUARDED_BY(mutex_);
  uint64_t saved_sequence_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_CATALOG_H_
