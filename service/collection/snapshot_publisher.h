#ifndef NIGH_SERVICE_COLLECTION_SNAPSHOT_PUBLISHER_H_
#define NIGH_SERVICE_COLLECTION_SNAPSHOT_PUBLISHER_H_

#include <cstdint>
#include <map>
#include <memory>
#include <utility>

#include "absl/functional/any_invocable.h"
#include "base/mutex.h"
#include "service/collection/snapshot.h"

namespace nigh {

// Holds the store's latest snapshot, and wakes the readers that wait for a
// later one. Thread-safe.
class SnapshotPublisher {
 public:
  // Identifies one wait. It is the awaited revision and a serial number.
  using Ticket = std::pair<uint64_t, uint64_t>;

  SnapshotPtr snapshot() const ABSL_LOCKS_EXCLUDED(mutex_);
  void Publish(SnapshotPtr snapshot) ABSL_LOCKS_EXCLUDED(mutex_);

  // Calls `wake` once the store has reached `revision`, or at WakeAll. It runs
  // on this thread if the store is there already, and otherwise on the thread
  // that publishes, so it must be quick.
  Ticket Await(uint64_t revision, absl::AnyInvocable<void()> wake)
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Returns true if the wait's callback will now never run.
  bool Cancel(Ticket ticket) ABSL_LOCKS_EXCLUDED(mutex_);
  // Ends every wait, for when no new snapshot can be expected soon.
  void WakeAll() ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  mutable Mutex mutex_;
  SnapshotPtr snapshot_ ABSL_GUARDED_BY(mutex_) = std::make_shared<Snapshot>();
  uint64_t tickets_ ABSL_GUARDED_BY(mutex_) = 0;
  std::map<Ticket, absl::AnyInvocable<void()>> waiting_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_SNAPSHOT_PUBLISHER_H_
