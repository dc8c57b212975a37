#ifndef NIGH_SERVICE_CLUSTER_FOLLOWER_H_
#define NIGH_SERVICE_CLUSTER_FOLLOWER_H_

#include <deque>
#include <functional>
#include <span>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/status.h"
#include "base/mutex.h"
#include "service/cluster/entry_applier.h"
#include "service/cluster/entry_store.h"
#include "service/cluster/replica_progress.h"

namespace nigh::cluster {

// Keeps a store up to date with the log. One thread reads the entries and
// another applies them, so those that arrive during a sync share the next sync.
// An entry that cannot be applied is tried again, and never skipped. If the log
// has been trimmed past this server, the Follower copies another server's
// snapshot.
class Follower {
 public:
  // Each of these runs on one of the follower's threads.
  struct Listener {
    std::function<void(std::vector<ProposalOutcome>)> on_applied;
    // A snapshot has taken the place of some entries, whose outcomes are lost.
    std::function<void()> on_snapshot;
    std::function<void(const std::string& staging)> on_idle_staging;
  };

  // The references must outlive the Follower. Close the Etcd of `entries`
  // before destroying it.
  Follower(Store& store, EntryStore& entries, const ClusterIdentity& identity,
           const Options& options, ReplicaProgress& progress,
           Listener listener);

  void Start();

  // Returns whether it has applied all that it has read.
  bool is_idle() const ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  void ReadLoop(const std::stop_token& stop);
  absl::Status Enqueue(std::vector<PositionedEntry> entries,
                       const std::stop_token& stop) ABSL_LOCKS_EXCLUDED(mutex_);
  absl::Status CopyFromAnyPeer(Position& cursor, const std::stop_token& stop)
      ABSL_LOCKS_EXCLUDED(applying_, mutex_);

  void ApplyLoop(const std::stop_token& stop);
  std::vector<PositionedEntry> TakeBatch(const std::stop_token& stop)
      ABSL_LOCKS_EXCLUDED(mutex_);
  void ApplyUntilDone(std::span<const PositionedEntry> batch,
                      const std::stop_token& stop)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(applying_);

  Store& store_;
  EntryStore& entries_;
  const ClusterIdentity& identity_;
  const Options& options_;
  ReplicaProgress& progress_;
  const Listener listener_;

  Mutex applying_ ABSL_ACQUIRED_BEFORE(mutex_);
  EntryApplier applier_ ABSL_GUARDED_BY(applying_);

  mutable Mutex mutex_;
  CondVar changed_;
  std::deque<PositionedEntry> inbox_ ABSL_GUARDED_BY(mutex_);
  // Some entries have left the inbox, and are not yet applied.
  bool has_batch_ ABSL_GUARDED_BY(mutex_) = false;

  std::jthread applying_thread_;
  std::jthread reading_thread_;
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_FOLLOWER_H_
