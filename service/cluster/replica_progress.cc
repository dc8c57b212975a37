#include "service/cluster/replica_progress.h"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"

namespace nigh::cluster {
namespace {

// Past this, each poll replaces the newest, so that a stuck server's memory is
// bounded.
constexpr size_t kMaxPollsKept = 4096;

}  // namespace

ReplicaStatus ReplicaProgress::status() const {
  const MutexLock lock(mutex_);
  const absl::Duration lag = SteadyNow() - caught_up_to_;
  const absl::Status trouble = Trouble();
  return {.trouble = trouble,
          .lag = lag,
          .lag_entries = committed_ - std::min(committed_, applied_.entries()),
          .is_current = trouble.ok() && lag <= options_.max_lag,
          .is_copying = copying_.has_value(),
          .snapshots_copied = snapshots_copied_};
}

absl::Status ReplicaProgress::trouble() const {
  const MutexLock lock(mutex_);
  return Trouble();
}

Position ReplicaProgress::applied() const {
  const MutexLock lock(mutex_);
  return applied_;
}

Position ReplicaProgress::needed() const {
  const MutexLock lock(mutex_);
  return copying_.value_or(applied_);
}

void ReplicaProgress::AwaitCaughtUp(absl::Duration timeout, CaughtUp done) {
  MutexLock lock(mutex_);
  const absl::Status trouble = Trouble();
  if (trouble.ok()) {
    const absl::Time now = SteadyNow();
    waiters_.push_back({now, now + timeout, std::move(done)});
    return;
  }
  lock.Unlock();
  done(trouble);
}

void ReplicaProgress::NoteApplied(const Position& position) {
  {
    const MutexLock lock(mutex_);
    applied_ = position;
  }
  Advance();
}

void ReplicaProgress::NotePoll(absl::Time asked, uint64_t entries) {
  {
    const MutexLock lock(mutex_);
    last_poll_ = SteadyNow();
    committed_ = entries;
    if (polls_.size() == kMaxPollsKept) polls_.pop_back();
    polls_.emplace_back(entries, asked);
  }
  Advance();
}

void ReplicaProgress::Note(Activity activity, const absl::Status& status) {
  {
    const MutexLock lock(mutex_);
    if (status.ok() && troubles_[activity].ok()) return;
    troubles_[activity] = status;
  }
  Advance();
}

void ReplicaProgress::BeginCopy(const Position& source) {
  const MutexLock lock(mutex_);
  copying_ = source;
}

void ReplicaProgress::EndCopy(bool is_done) {
  const MutexLock lock(mutex_);
  copying_.reset();
  if (is_done) ++snapshots_copied_;
}

absl::Status ReplicaProgress::Trouble() const {
  const absl::Status& poll = troubles_[kPolling];
  if (!poll.ok() && !absl::IsUnavailable(poll)) return poll;
  // An election is over well within this time, and writes wait it out.
  if (!poll.ok() && SteadyNow() - last_poll_ > options_.failure_timeout()) {
    return absl::UnavailableError(absl::StrCat(
        "no quorum of etcd can be reached (", poll.message(), ")"));
  }
  return troubles_[kReading].ok() ? troubles_[kApplying] : troubles_[kReading];
}

// Works out how far the server has caught up, and answers the waiters it can.
void ReplicaProgress::Advance() {
  MutexLock lock(mutex_);
  // Counts of entries mean nothing until the log is known to be this server's.
  for (; troubles_[kReading].ok() && !polls_.empty() &&
         polls_.front().first <= applied_.entries();
       polls_.pop_front())
    caught_up_to_ = polls_.front().second;
  if (waiters_.empty()) return;

  const absl::Time now = SteadyNow();
  const absl::Status trouble = Trouble();
  std::vector<std::pair<CaughtUp, absl::Status>> answers;
  for (Waiter& waiter : std::exchange(waiters_, {})) {
    if (caught_up_to_ >= waiter.since) {
      answers.emplace_back(std::move(waiter.done), absl::OkStatus());
    } else if (!trouble.ok()) {
      answers.emplace_back(std::move(waiter.done), trouble);
    } else if (now >= waiter.deadline) {
      answers.emplace_back(std::move(waiter.done),
                           absl::UnavailableError("it is behind the log"));
    } else {
      waiters_.push_back(std::move(waiter));
    }
  }
  lock.Unlock();
  for (auto& [done, status] : answers) done(std::move(status));
}

}  // namespace nigh::cluster
