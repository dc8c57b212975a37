#include "service/collection/snapshot_publisher.h"

#include <vector>

#include "absl/strings/str_cat.h"

namespace nigh {

SnapshotPtr SnapshotPublisher::snapshot() const {
  const std::lock_guard lock(mutex_);
  return snapshot_;
}

void SnapshotPublisher::Publish(SnapshotPtr snapshot) {
  std::vector<absl::AnyInvocable<void()>> due;
  {
    const std::lock_guard lock(mutex_);
    snapshot_.swap(snapshot);  // The old one is let go outside the lock.
    while (!waiting_.empty() &&
           waiting_.begin()->first.first <= snapshot_->revision) {
      due.push_back(std::move(waiting_.extract(waiting_.begin()).mapped()));
    }
  }
  for (auto& reached : due) reached();
}

SnapshotPublisher::Ticket SnapshotPublisher::Await(
    uint64_t revision, absl::AnyInvocable<void()> reached) {
  std::unique_lock lock(mutex_);
  const Ticket ticket = {revision, ++tickets_};
  if (snapshot_->revision < revision && !is_stalled_) {
    waiting_.emplace(ticket, std::move(reached));
  } else {
    lock.unlock();
    reached();
  }
  return ticket;
}

void SnapshotPublisher::SetStalled(bool is_stalled) {
  std::unique_lock lock(mutex_);
  is_stalled_ = is_stalled;
  if (!is_stalled) return;
  auto due = std::exchange(waiting_, {});
  lock.unlock();
  for (auto& [ticket, reached] : due) reached();
}

absl::Status SnapshotPublisher::CheckReached(uint64_t revision) const {
  const uint64_t now = snapshot()->revision;
  if (now >= revision) return absl::OkStatus();
  return absl::UnavailableError(absl::StrCat(
      "this server is at revision ", now, ", short of min_revision ", revision,
      ", and cannot follow its cluster's log for now; ask another"));
}

bool SnapshotPublisher::Cancel(Ticket ticket) {
  const std::lock_guard lock(mutex_);
  return waiting_.erase(ticket) > 0;
}

}  // namespace nigh
