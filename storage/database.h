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
#include "storage/database_options.h"
#include "storage/flush_gate.h"
#include "storage/options.h"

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
  using Visitor =
      absl::FunctionRef<absl::Status(absl::string_view, absl::string_view)>;

  // A bulk job writes this much at a time.
  static constexpr size_t kBulkBatchBytes = 32 << 10;

  // Returns whether `dir` holds a database, or the remains of one.
  static bool Exists(const std::filesystem::path& dir, rocksdb::Env* env);

  // Creates the database if it does not exist. One that does is opened
  // read-only, which changes none of its files. `title` names it in error
  // messages, as in "disk 2".
  static absl::StatusOr<std::unique_ptr<Database>> Open(
      absl::string_view title, const std::filesystem::path& dir,
      DatabaseRole role, int max_open_files, const StorageOptions& storage);
  // The new database is writable.
  static absl::StatusOr<std::unique_ptr<Database>> Create(
      absl::string_view title, const std::filesystem::path& dir,
      DatabaseRole role, int max_open_files, const StorageOptions& storage);
  ~Database();

  // Nothing else may use the database meanwhile, or after a failure.
  absl::Status MakeWritable();
  bool is_writable() const { return is_writable_; }

  // In a salvage, returns why the database had to be repaired, if it was.
  const absl::Status& damage() const { return damage_; }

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

  // Reads all its files. Returns DATA_LOSS if one is damaged.
  absl::Status VerifyChecksums() const;

  // Returns the size of all the files in its directory.
  uint64_t FileBytes() const;

 private:
  Database(absl::string_view title, std::filesystem::path dir,
           DatabaseRole role, rocksdb::Options options);

  absl::Status Lock(bool only_inspects);
  void Unlock();
  absl::Status LockError(const rocksdb::Status& status) const;
  absl::Status OpenReadOnly(const std::filesystem::path& dir);
  absl::Status OpenRepaired(const std::filesystem::path& scratch,
                            const StorageOptions& storage);

  absl::Status RotateIfFull(size_t bytes);
  absl::Status RotateMemtable() ABSL_EXCLUSIVE_LOCKS_REQUIRED(flush_mutex_);
  uint64_t MemtableEntries() const;

  const std::string name_;
  const std::filesystem::path dir_;
  const DatabaseRole role_;
  rocksdb::Options options_;
  rocksdb::FileLock* lock_ = nullptr;  // Held while it is read-only.
  bool is_writable_ = false;
  absl::Status damage_;
  const std::shared_ptr<FlushGate> gate_ = std::make_shared<FlushGate>();
  std::unique_ptr<rocksdb::DB> db_;

  std::atomic<size_t> memtable_bytes_ = 0;
  // Held to start a flush or to resume, which must happen one at a time.
  Mutex flush_mutex_;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_DATABASE_H_
