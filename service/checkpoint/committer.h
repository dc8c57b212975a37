#ifndef NIGH_SERVICE_CHECKPOINT_COMMITTER_H_
#define NIGH_SERVICE_CHECKPOINT_COMMITTER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/mutex.h"
#include "service/checkpoint/storage_health.h"
#include "service/collection/snapshot_publisher.h"
#include "storage/page_writer.h"
#include "storage/write_ahead_log.h"

namespace nigh {

// The next state of the store, which nobody can see yet. Destroying it
// uncommitted takes all of it back.
struct PendingState {
  Snapshot snapshot;
  TableBatch tables;
  std::vector<std::unique_ptr<PageWriter>> pages;
};

// Makes each new state of the store durable and then visible. It keeps the
// write-ahead log, the catalog's tables and the published snapshot in step, so
// that a checkpoint can cut all three at the same point. Thread-safe.
class Committer {
 public:
  // The state that a checkpoint is to save, and where the log resumes after it.
  struct Cut {
    SnapshotPtr snapshot;
    uint64_t log_segment = 0;
    size_t log_bytes = 0;  // The checkpoint replaces this much of the log.
  };

  Committer(WriteAheadLog& log, Catalog& catalog, SnapshotPublisher& publisher,
            StorageHealth& health)
      : log_(log), catalog_(catalog), publisher_(publisher), health_(health) {}

  // Syncs `record` to the log, and publishes the state that it leads to.
  absl::Status Commit(PendingState next, absl::string_view record)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Publishes a state that is durable already: by a checkpoint, or by a record
  // of `record_bytes` that recovery has found in the log.
  void Restore(PendingState next, size_t record_bytes = 0)
      ABSL_LOCKS_EXCLUDED(mutex_);

  absl::StatusOr<Cut> BeginCheckpoint() ABSL_LOCKS_EXCLUDED(mutex_);
  // Call this once the checkpoint is durable. It frees the log before the cut.
  absl::Status EndCheckpoint(const Cut& cut) ABSL_LOCKS_EXCLUDED(mutex_);

  // Returns how much of the log a restart would replay.
  size_t log_bytes() const { return log_bytes_; }

 private:
  void Publish(PendingState& next) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  // This serialises the log's appends and the publishing of snapshots.
  Mutex mutex_;
  WriteAheadLog& log_;
  Catalog& catalog_;
  SnapshotPublisher& publisher_;
  StorageHealth& health_;
  std::atomic<size_t> log_bytes_ = 0;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_CHECKPOINT_COMMITTER_H_
