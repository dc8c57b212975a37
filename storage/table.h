#ifndef NIGH_STORAGE_TABLE_H_
#define NIGH_STORAGE_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <future>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/thread_pool.h"
#include "storage/catalog.h"

namespace rocksdb {
class WriteBatch;
}  // namespace rocksdb

namespace nigh {

// A sorted map from keys to values, in the catalog. It is read through a
// CatalogView, and changed through a TableBatch or a TableLoader. Thread-safe.
class Table {
 public:
  using Visitor = absl::FunctionRef<absl::Status(absl::string_view key,
                                                 absl::string_view value)>;

  static constexpr absl::string_view kKeyPrefix = "i";
  // Returns the key under which RocksDB holds a table's `key`.
  static std::string Key(uint64_t table, absl::string_view key);

  // Use Catalog::NewTable or Catalog::OpenTable.
  Table(Catalog& catalog, uint64_t number)
      : catalog_(catalog), number_(number) {}
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;
  ~Table() { catalog_.tables_.Abandon(number_); }

  uint64_t number() const { return number_; }

  absl::StatusOr<std::optional<std::string>> Get(const CatalogView& view,
                                                 absl::string_view key) const;

  // Calls `found` with the index and the value of each of `keys` that exists,
  // in no particular order.
  absl::Status Find(
      const CatalogView& view, std::span<const absl::string_view> keys,
      absl::FunctionRef<void(size_t, absl::string_view)> found) const;

  // Visits the keys from `first` and before `end`, in order. An empty `end`
  // means the end of the table. An error from `visit` ends the scan.
  absl::Status Scan(const CatalogView& view, Visitor visit,
                    absl::string_view first = "",
                    absl::string_view end = "") const;

 private:
  friend class TableLoader;

  Catalog& catalog_;
  const uint64_t number_;
};

// Writes straight to RocksDB, for a table that no snapshot of the store has
// yet. Ingesting files would be quicker, but RocksDB 7.8 can abort the process
// if the disk fails during that.
class TableLoader {
 public:
  // The loader writes on a thread of its own, which may fall `backlog_bytes`
  // behind.
  TableLoader(const Table& table, size_t backlog_bytes);
  ~TableLoader();

  // Adding is quickest with keys in ascending order.
  absl::Status Add(const TableChange& change);
  // Returns once the changes can be read. They are durable after the catalog's
  // next flush.
  absl::Status Finish();

 private:
  // Hands the batch over, and waits until at most `backlog` are unwritten.
  absl::Status Send(size_t backlog);

  Database& database_;
  std::string key_;
  const size_t prefix_bytes_;
  const size_t max_backlog_;
  std::unique_ptr<rocksdb::WriteBatch> batch_;
  std::deque<std::future<absl::Status>> backlog_;
  ThreadPool thread_{1};
};

}  // namespace nigh

#endif  // NIGH_STORAGE_TABLE_H_
