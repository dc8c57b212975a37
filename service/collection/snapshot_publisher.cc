#include "service/collection/snapshot_publisher.h"

#include <cstdint>
#include <utility>
#include <vector>

namespace nigh {

SnapshotPtr SnapshotPublisher::snapshot() const {
  const MutexLock lock(mutex_);
  return snapshot_;
}

void SnapshotPublisher::Publish(SnapshotPtr snapshot) {
  std::vector<absl::AnyInvocable<void()>> due;
  {
    const MutexLock lock(mutex_);
    snapshot_.swap(snapshot);  // The old one is released outside the lock.
    while (!waiting_.empty() &&
           waiting_.begin()->first.first <= snapshot_->revision) {
      due.push_back(std::move(waiting_.extract(waiting_.begin()).mapped()));
    }
  }
  for (auto& wake : due) wake();
}

SnapshotPublisher::Ticket SnapshotPublisher::Await(
    uint64_t revision, absl::AnyInvocable<void()> wake) {
  MutexLock lock(mutex_);
  const Ticket ticket = {revision, ++tickets_};
  if (snapshot_->revision < revision) {
    waiting_.emplace(ticket, std::move(wake));
    return ticket;
  }
  lock.Unlock();
  wake();
  return ticket;
}

bool SnapshotPublisher::Cancel(Ticket ticket) {
  const MutexLock lock(mutex_);
  return waiting_.erase(ticket) > 0;
}

void SnapshotPublisher::WakeAll() {
  MutexLock lock(mutex_);
  auto due = std::exchange(waiting_, {});
  lock.Unlock();
  for (auto& [ticket, wake] : due) wake();
}

}  // namespace nigh
