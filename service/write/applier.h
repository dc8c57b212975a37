#ifndef NIGH_SERVICE_WRITE_APPLIER_H_
#define NIGH_SERVICE_WRITE_APPLIER_H_

#include <optional>
#include <stop_token>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/mutex.h"
#include "base/thread_pool.h"
#include "service/checkpoint/checkpointer.h"
#include "service/checkpoint/committer.h"
#include "service/checkpoint/write_throttle.h"
#include "service/rebuild/rebuilder.h"
#include "service/watch/watchers.h"
#include "service/write/command.h"
#include "service/write/write_history.h"

namespace nigh {

// The only thing that changes a store. A CommandLog hands it each batch of
// commands in order, and it takes the batch through three steps:
//
//  1. The StateMachine applies the commands to a Transaction.
//  2. The Committer syncs them to the write-ahead log, and publishes the new
//     snapshot.
//  3. The watchers and the rebuilder are told what changed.
//
// Commands are applied before they are synced, so that the write-ahead log
// never holds one that is known to fail. Thread-safe.
class Applier {
 public:
  // All of these must outlive the Applier.
  struct Parts {
    Catalog& catalog;
    PageStore& pages;
    const SnapshotPublisher& publisher;
    StorageHealth& health;
    Committer& committer;
    Checkpointer& checkpointer;
    WriteThrottle& throttle;
    Rebuilder& rebuilder;
    Watchers& watchers;
  };

  explicit Applier(const Parts& parts);

  // Returns each command's outcome once the batch is durable and visible. An
  // error is trouble of this server's own. The batch then has no effect, and
  // may be tried again. A finish_rebuild waits for this server to pack it,
  // unless a stop is requested.
  absl::StatusOr<std::vector<Outcome>> Apply(CommandBatch& batch,
                                             const std::stop_token& stop = {})
      ABSL_LOCKS_EXCLUDED(mutex_);

  // These two are for recovery. Restore publishes the checkpoint's snapshot.
  // Replay applies a batch from the log, where it takes up `log_bytes`.
  absl::Status Restore(Snapshot snapshot) ABSL_LOCKS_EXCLUDED(mutex_);
  absl::Status Replay(const CommandBatch& batch, size_t log_bytes)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Replaces the store's contents with `snapshot`, whose revision must be no
  // less than the present one. See Checkpointer::InstallSnapshot.
  absl::Status InstallSnapshot(Snapshot snapshot) ABSL_LOCKS_EXCLUDED(mutex_);

  SnapshotPtr snapshot() const { return parts_.publisher.snapshot(); }
  const WriteHistory& history() const { return history_; }

 private:
  struct Applied;

  absl::Status Run(const CommandBatch& batch, const Rebuilder::Result* packed,
                   Applied& applied) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::StatusOr<Rebuilder::Result> OpenPacked(
      const records::Rebuild& rebuild,
      const CommandBatch::Packed& record) const;
  void Announce(std::vector<CollectionChange> changes)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Parts parts_;
  WriteHistory history_;
  std::optional<ThreadPool> helpers_;  // A machine with one core has none.
  Mutex mutex_;                        // Held for the whole of a batch.
};

// Returns DATA_LOSS, and says what is wrong with the log after `revision`.
absl::Status UnreplayableRecord(uint64_t revision, absl::string_view problem);

}  // namespace nigh

#endif  // NIGH_SERVICE_WRITE_APPLIER_H_
