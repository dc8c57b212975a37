#ifndef NIGH_SERVICE_WRITE_WRITE_HISTORY_H_
#define NIGH_SERVICE_WRITE_WRITE_HISTORY_H_

#include <array>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "service/collection/snapshot.h"
#include "service/write/command.h"

namespace nigh {

// A write that was made with an id.
struct PastWrite {
  // Returns the write's result if `repeat` is the same request, and otherwise
  // INVALID_ARGUMENT.
  Outcome AnswerTo(const WriteId& repeat) const;

  std::optional<uint64_t> fingerprint;
  WriteResult result;
};

// Remembers recent writes by their ids, so that a repeat is not made twice.
// The writes lie in Snapshot::metadata, by revision. This class keeps an index
// from id to revision in memory. Thread-safe.
class WriteHistory {
  using Id = std::array<char, kIdBytes>;

 public:
  // A write is remembered for at least this many revisions.
  static constexpr uint64_t kWindow = 500'000;
  // The history's keys are from the first of these and before the second.
  static constexpr absl::string_view kFirstKey = "w";
  static constexpr absl::string_view kEndKey = "x";

  // The history as one Transaction sees it, with that Transaction's own writes.
  class Update {
   public:
    explicit Update(WriteHistory& history) : history_(history) {}

    absl::StatusOr<std::optional<PastWrite>> Find(const WriteId& id,
                                                  const Snapshot& base) const;
    void Add(const WriteId& id, const WriteResult& result);

    // Stores the new writes, and deletes those that are now too old.
    void WriteTo(const Table& metadata, TableBatch& batch) const;
    // Call this once that batch is committed.
    void Commit() const;

   private:
    WriteHistory& history_;
    std::vector<std::pair<Id, PastWrite>> added_;
    absl::flat_hash_map<Id, size_t> places_;  // Each id's latest in `added_`.
  };

  // These replace the index, with that of `snapshot` or with another's.
  absl::Status Load(const Snapshot& snapshot) ABSL_LOCKS_EXCLUDED(mutex_);
  void TakeFrom(WriteHistory& other) ABSL_LOCKS_EXCLUDED(mutex_);

  // It may read the disk, but only if the id is known.
  absl::StatusOr<std::optional<PastWrite>> Find(const WriteId& id,
                                                const Snapshot& snapshot) const
      ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  mutable Mutex mutex_;
  absl::flat_hash_map<Id, uint64_t> revisions_ ABSL_GUARDED_BY(mutex_);
  std::deque<std::pair<uint64_t, Id>> oldest_first_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WRITE_WRITE_HISTORY_H_
