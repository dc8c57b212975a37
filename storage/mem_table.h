#ifndef NIGH_STORAGE_MEM_TABLE_H_
#define NIGH_STORAGE_MEM_TABLE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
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

// Selects the changes to one table, from the key `first` and before `end`.
struct ChangeRange {
  uint64_t table = 0;
  absl::string_view first;
  absl::string_view end;        // If it is empty, the range has no end.
  uint64_t after_sequence = 0;  // Changes up to this one are left out.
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

// The recent changes to the catalog's tables. Those that a checkpoint has saved
// stay as a cache, because a point that has moved tends to move again.
//
// Each batch has a sequence number. A reader gives one, and sees the tables as
// they were just after that batch. A key's old versions are kept for as long as
// a reader may need them, so what a reader finds stays in place.
//
// Thread-safe.
class MemTable {
 public:
  // `sequence` must be greater than that of any earlier batch. No reader has a
  // number below `oldest_reader`, now or later.
  void Apply(const TableBatch& batch, uint64_t sequence, uint64_t oldest_reader)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Looks up `keys[i]` for each `i` of `wanted`. If the key was changed, it
  // sets `values[i]` unless the key was deleted, and takes `i` out of `wanted`.
  void Find(uint64_t table, uint64_t sequence,
            std::span<const absl::string_view> keys,
            std::span<std::optional<absl::string_view>> values,
            std::vector<size_t>& wanted) const ABSL_LOCKS_EXCLUDED(mutex_);

  // Appends the latest change to each key in a range, in no order.
  void Collect(const ChangeRange& range, uint64_t sequence,
               std::vector<TableChange>& changes) const
      ABSL_LOCKS_EXCLUDED(mutex_);

  std::vector<uint64_t> TablesChangedAfter(uint64_t sequence) const
      ABSL_LOCKS_EXCLUDED(mutex_);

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
    uint64_t last_sequence = 0;
  };

  void* Allocate(size_t bytes) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Version* NewVersion(const Version& head, absl::string_view value)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Recycle(uint64_t oldest_reader) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  std::atomic<size_t> bytes_ = 0;
  mutable Mutex mutex_;
  std::pmr::monotonic_buffer_resource arena_ ABSL_GUARDED_BY(mutex_);
  absl::flat_hash_map<uint64_t, Entries> tables_ ABSL_GUARDED_BY(mutex_);
  // The versions that have an older one, in order of sequence.
  std::deque<Version*> superseding_ ABSL_GUARDED_BY(mutex_);
  // Lists of versions that no reader needs, by their size.
  absl::flat_hash_map<size_t, Version*> spare_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh

#endif  // NIGH_STORAGE_MEM_TABLE_H_
