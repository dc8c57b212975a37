#ifndef NIGH_SERVICE_COLLECTION_SNAPSHOT_PUBLISHER_H_
#define NIGH_SERVICE_COLLECTION_SNAPSHOT_PUBLISHER_H_

#include <atomic>
#include <cstdint>
#include <map>
#include <mutex>
#include <utility>

#include "absl/functional/any_invocable.h"
#include "absl/status/status.h"
#include "service/collection/collection.h"

namespace nigh {

// The store's latest snapshot, and those who wait for a later one. Thread-safe.
class SnapshotPublisher {
 public:
  using Ticket = std::pair<uint64_t, uint64_t>;

  explicit SnapshotPublisher(SnapshotPtr first) : snapshot_(std::move(first)) {}

  SnapshotPtr snapshot() const;
  void Publish(SnapshotPtr snapshot);

  // Calls `reached` once the store is at `revision`, or is stalled: at once if
  // it is so already, and otherwise on another's thread, so it must be quick.
  Ticket Await(uint64_t revision, absl::AnyInvocable<void()> reached);

  // A server of a cluster is stalled while it cannot follow the log.
  void SetStalled(bool is_stalled);
  bool is_stalled() const { return is_stalled_; }

  // For one who has waited. UNAVAILABLE if the store is not at `revision`.
  absl::Status CheckReached(uint64_t revision) const;

  // Returns true if the callback will now never run.
  bool Cancel(Ticket ticket);

 private:
  mutable std::mutex mutex_;
  SnapshotPtr snapshot_;
  std::atomic<bool> is_stalled_ = false;
  uint64_t tickets_ = 0;
  std::map<Ticket, absl::AnyInvocable<void()>> waiting_;  // By revision first.
};

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_SNAPSHOT_PUBLISHER_H_
