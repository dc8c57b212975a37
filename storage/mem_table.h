#ifndef NIGH_STORAGE_MEM_TABLE_H_
#define NIGH_STORAGE_MEM_TABLE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/string_view.h"
#include "base/mutex.h"

namespace nigh {

// A change to one key of a table.
struct TableChange {
  absl::string_view key;
  std::optional<absl::string_view> value;  // None if the key is deleted.
};

// Changes to the catalog's tables that take effect together.
class TableBatch {
 public:
  void Add(uint64_t table, const TableChange& change);
  bool empty() const { return bytes_.empty(); }

 private:
  friend class MemTable;

  std::string bytes_;
};

// The changes to the catalog's tables between two checkpoints.
//
// Each batch has a sequence number, and every version of a key is kept. A
// reader gives a sequence number, and sees the tables as they were just after
// that batch. Keys and values stay in place for as long as the MemTable lives.
//
// Thread-safe.
class MemTable {
 public:
  // `sequence` must be greater than that of any earlier batch.
  void Apply(const TableBatch& batch, uint64_t sequence)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Looks up `keys[i]` for each `i` of `wanted`. If the key was changed, it
  // sets `values[i]` unless the key was deleted, and takes `i` out of `wanted`.
  void Find(uint64_t table, uint64_t sequence,
            std::span<const absl::string_view> keys,
            std::span<std::optional<absl::string_view>> values,
            std::vector<size_t>& wanted) const ABSL_LOCKS_EXCLUDED(mutex_);

  // Appends the latest change to each key of a table, in no order.
  void Collect(uint64_t table, uint64_t sequence,
               std::vector<TableChange>& changes) const
      ABSL_LOCKS_EXCLUDED(mutex_);

  std::vector<uint64_t> ChangedTables() const ABSL_LOCKS_EXCLUDED(mutex_);

  // Returns the memory that its keys and versions take.
  size_t bytes() const { return bytes_; }

 private:
  struct Version;
  struct Entry;

  // These let a set of entries be searched by key.
  struct KeyHash {
    using is_transparent = void;
    size_t operator()(absl::string_view key) const;
    size_t operator()(const Entry* entry) const;
  };
  struct KeyEqual {
    using is_transparent = void;
    bool operator()(const Entry* entry, absl::string_view key) const;
    bool operator()(const Entry* a, const Entry* b) const { return a == b; }
  };

  struct Entries {
    absl::flat_hash_set<Entry*, KeyHash, KeyEqual> by_key;
    // Collect releases the lock now and then, and this keeps its place.
    std::vector<const Entry*> by_arrival;
  };

  // Allocates a `T` with a copy of `tail` just after it.
  template <typename T>
  T* Allocate(const T& head, absl::string_view tail)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  std::atomic<size_t> bytes_ = 0;
  mutable Mutex mutex_;
  std::pmr::monotonic_buffer_resource arena_ ABSL_GUARDED_BY(mutex_);
  absl::flat_hash_map<uint64_t, Entries> tables_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh

#endif  // NIGH_STORAGE_MEM_TABLE_H_
