#ifndef NIGH_SERVICE_CHECKPOINT_CHECKPOINTER_H_
#define NIGH_SERVICE_CHECKPOINT_CHECKPOINTER_H_

#include <atomic>
#include <cstdint>
#include <stop_token>
#include <thread>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/cancellation.h"
#include "base/mutex.h"
#include "base/wakeup.h"
#include "service/checkpoint/committer.h"
#include "service/checkpoint/storage_health.h"

namespace nigh {

// Saves the latest snapshot to the disks and the catalog, so that the log
// before it can go. It then deletes what nobody can reach any more.
// Thread-safe.
class Checkpointer {
 public:
  Checkpointer(Catalog& catalog, PageStore& pages,
               const SnapshotPublisher& publisher, Committer& committer,
               StorageHealth& health, Wakeup& wanted)
      : catalog_(catalog),
        pages_(pages),
        publisher_(publisher),
        committer_(committer),
        health_(health),
        wanted_(wanted) {}

  // From now on, makes a checkpoint in the background whenever one is wanted,
  // and every `interval` if anything has changed.
  void Start(absl::Duration interval);

  // Makes a checkpoint now. After a failure of the disks, it first tries to
  // resume them.
  absl::Status Run() ABSL_LOCKS_EXCLUDED(running_);
  // Like Run, for a query that needs saved pages. Such checkpoints take at most
  // a fifth of the time, so that no reader can starve the writes.
  absl::Status RunForReader(absl::FunctionRef<bool()> is_needed,
                            const std::stop_token& stop)
      ABSL_LOCKS_EXCLUDED(running_);

  // Asks the background thread for a checkpoint, unless one is under way.
  void Request();
  // The next timed checkpoint will then run even if the log is empty.
  void NoteUnloggedChange() { has_unlogged_change_ = true; }
  // Returns once any checkpoint that is under way has ended.
  void AwaitCurrent() ABSL_LOCKS_EXCLUDED(running_);

  // Replaces the store's contents with `snapshot`, and commits that with a
  // checkpoint. Its new tables must be loaded, and no write may be under way.
  absl::Status InstallSnapshot(Snapshot snapshot) ABSL_LOCKS_EXCLUDED(running_);

  // Returns the revision of the last checkpoint.
  uint64_t saved_revision() const { return saved_revision_; }
  void set_saved_revision(uint64_t revision) { saved_revision_ = revision; }

 private:
  absl::Status SaveAndCleanUp() ABSL_EXCLUSIVE_LOCKS_REQUIRED(running_);
  absl::StatusOr<uint64_t> Save(const Snapshot& snapshot, uint64_t log_segment)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(running_);
  bool HasWork() const;
  void Loop(absl::Duration interval, const std::stop_token& stop);

  Catalog& catalog_;
  PageStore& pages_;
  const SnapshotPublisher& publisher_;
  Committer& committer_;
  StorageHealth& health_;
  Wakeup& wanted_;

  OneAtATime readers_{/*rest_factor=*/4};
  Mutex running_;  // Held for the whole of a checkpoint.
  std::atomic<bool> is_requested_ = false;
  std::atomic<bool> has_unlogged_change_ = false;
  std::atomic<uint64_t> saved_revision_ = 0;
  std::jthread thread_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_CHECKPOINT_CHECKPOINTER_H_
