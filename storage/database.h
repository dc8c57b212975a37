#ifndef NIGH_STORAGE_DATABASE_H_
#define NIGH_STORAGE_DATABASE_H_

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <atomic>
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/mutex.h"
#include "rocksdb/db.h"
#include "storage/flush_gate.h"

namespace nigh {

inline rocksdb::Slice ToSlice(absl::string_view text) {
  return {text.data(), text.size()};
}
inline absl::string_view FromSlice(const rocksdb::Slice& slice) {
  return {slice.data(), slice.size()};
}

// Returns the real operating system if `env` is null.
rocksdb::Env& EnvOrDefault(rocksdb::Env* env);

// Translates an error from RocksDB, and names `subject` in the message.
absl::Status FromRocksDb(absl::string_view subject,
                         const rocksdb::Status& status);

// Wraps the RocksDB instance of one disk or of the catalog. It does not use
// RocksDB's log, so a write is durable only after the next Flush. A batch is
// stored whole or not at all. Thread-safe, and private to storage/.
class Database {
 public:
  enum class Role : uint8_t { kDisk, kCatalog };

  using Visitor =
      absl::FunctionRef<absl::Status(absl::string_view, absl::string_view)>;

  // A bulk job writes this much at a time.
  static constexpr size_t kBulkBatchBytes = 32 << 10;

  static bool Exists(const std::filesystem::path& dir, rocksdb::Env* env);

  // Creates the database if it does not exist. `title` names it in error
  // messages, as in "disk 2".
  static absl::StatusOr<std::unique_ptr<Database>> Open(
      absl::string_view title, const std::filesystem::path& dir, Role role,
      rocksdb::Env* env);

  // Returns its title and its directory.
  const std::string& name() const { return name_; }
  rocksdb::DB& db() const { return *db_; }
  absl::Status Translate(const rocksdb::Status& status) const {
    return FromRocksDb(name_, status);
  }

  absl::StatusOr<std::optional<std::string>> Get(absl::string_view key) const;

  // Visits the keys in [begin, end), in order, with their values.
  absl::Status Scan(absl::string_view begin, absl::string_view end,
                    Visitor visit,
                    const rocksdb::Snapshot* snapshot = nullptr) const;

  // Returns the distinct numbers that follow `prefix` in keys, without a full
  // scan. If the database is damaged, the list may be incomplete.
  absl::StatusOr<std::vector<uint64_t>> NumbersAfter(
      absl::string_view prefix) const;

  // Once one of these has failed on the device, all fail until Resume succeeds.
  absl::Status Write(rocksdb::WriteBatch& batch);
  absl::Status Put(absl::string_view key, absl::string_view value);
  absl::Status Flush();
  // These are the two halves of Flush, so that several disks can flush at once.
  absl::Status StartFlush();
  absl::Status AwaitFlush();
  absl::Status Resume();

  // Deletes the keys in [begin, end), which nobody may read any more. The
  // deletion is neither atomic nor durable, and it stops at damage.
  absl::Status DeleteUnusedRange(absl::string_view begin,
                                 absl::string_view end);

  // Compacts the database if enough of it is garbage.
  absl::Status CompactIfWorthwhile();

  // Returns the size of all the files in its directory.
  uint64_t FileBytes() const;

 private:
  Database(std::string name, Role role) : name_(std::move(name)), role_(role) {}

  absl::Status RotateIfFull(size_t bytes);
  absl::Status RotateMemtable() ABSL_EXCLUSIVE_LOCKS_REQUIRED(flush_mutex_);
  uint64_t MemtableEntries() const;

  const std::string name_;
  const Role role_;
  const std::shared_ptr<FlushGate> gate_ = std::make_shared<FlushGate>();
  std::unique_ptr<rocksdb::DB> db_;

  std::atomic<size_t> memtable_bytes_ = 0;
  // Held to start a flush or to resume, which must happen one at a time.
  Mutex flush_mutex_;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_DATABASE_H_
