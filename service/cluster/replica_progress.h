#ifndef NIGH_SERVICE_CLUSTER_REPLICA_PROGRESS_H_
#define NIGH_SERVICE_CLUSTER_REPLICA_PROGRESS_H_

#include <array>
#include <cstdint>
#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "absl/functional/any_invocable.h"
#include "absl/status/status.h"
#include "absl/time/clock.h"
#include "absl/time/time.h"
#include "base/mutex.h"
#include "base/steady_clock.h"
#include "service/cluster/cluster.pb.h"
#include "service/cluster/options.h"

namespace nigh::cluster {

// How well a server is keeping up with its cluster.
struct ReplicaStatus {
  // Why it cannot follow the log, or OK. While it cannot, it refuses writes.
  absl::Status trouble;
  // It has applied everything that was committed this long ago.
  absl::Duration lag;
  // The number of entries that it has heard of and not applied.
  uint64_t lag_entries = 0;
  bool is_current = false;
  bool is_copying = false;
  uint64_t snapshots_copied = 0;
};

// Tracks how far this server has got in the log, and how far the log has got.
// The Follower reports the first, and the Monitor the second. Times come from
// SteadyNow. Thread-safe.
class ReplicaProgress {
 public:
  // Each of these can fail by itself.
  enum Activity : uint8_t { kPolling, kReading, kApplying, kActivities };
  using CaughtUp = absl::AnyInvocable<void(absl::Status)>;

  // `options` must outlive this object.
  ReplicaProgress(const Options& options, Position applied)
      : options_(options), applied_(std::move(applied)) {}

  ReplicaStatus status() const ABSL_LOCKS_EXCLUDED(mutex_);
  absl::Status trouble() const ABSL_LOCKS_EXCLUDED(mutex_);
  Position applied() const ABSL_LOCKS_EXCLUDED(mutex_);
  // Returns the position from which this server needs the log.
  Position needed() const ABSL_LOCKS_EXCLUDED(mutex_);

  // Calls `done` once everything that is committed now has been applied. That
  // takes a poll. `done` gets UNAVAILABLE if the server is in trouble or the
  // timeout passes, but only the Note functions check for those.
  void AwaitCaughtUp(absl::Duration timeout, CaughtUp done)
      ABSL_LOCKS_EXCLUDED(mutex_);

  void NoteApplied(const Position& position) ABSL_LOCKS_EXCLUDED(mutex_);
  // Records that a poll which began at `asked` found `entries` committed.
  void NotePoll(absl::Time asked, uint64_t entries) ABSL_LOCKS_EXCLUDED(mutex_);
  // An OK status ends that activity's trouble.
  void Note(Activity activity, const absl::Status& status)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // While it copies from a server at `source`, it needs the log from there.
  void BeginCopy(const Position& source) ABSL_LOCKS_EXCLUDED(mutex_);
  void EndCopy(bool is_done) ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  struct Waiter {
    absl::Time since;
    absl::Time deadline;
    CaughtUp done;
  };

  absl::Status Trouble() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Advance() ABSL_LOCKS_EXCLUDED(mutex_);

  const Options& options_;

  mutable Mutex mutex_;
  Position applied_ ABSL_GUARDED_BY(mutex_);
  std::optional<Position> copying_ ABSL_GUARDED_BY(mutex_);
  uint64_t snapshots_copied_ ABSL_GUARDED_BY(mutex_) = 0;
  std::array<absl::Status, kActivities> troubles_ ABSL_GUARDED_BY(mutex_) = {
      absl::OkStatus(), absl::CancelledError("the log has not been read yet")};

  absl::Time last_poll_ ABSL_GUARDED_BY(mutex_) = SteadyNow();
  uint64_t committed_ ABSL_GUARDED_BY(mutex_) = 0;
  // Each poll's count of entries and its time, until those are all applied.
  std::deque<std::pair<uint64_t, absl::Time>> polls_ ABSL_GUARDED_BY(mutex_);
  absl::Time caught_up_to_ ABSL_GUARDED_BY(mutex_) = absl::InfinitePast();
  std::vector<Waiter> waiters_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_REPLICA_PROGRESS_H_
