#include "service/cluster/proposer.h"

#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/memory_pool.h"
#include "storage/coding.h"

namespace nigh::cluster {
namespace {

absl::Status InDoubt(const absl::Status& cause) {
  return absl::UnavailableError(absl::StrCat(
      "the write may or may not have been made, so repeat it only with the "
      "same write_id: ",
      cause.message()));
}

absl::Status ExplainAppendFailure(const absl::Status& failure) {
  if (absl::IsUnavailable(failure)) return InDoubt(failure);
  if (!absl::IsResourceExhausted(failure)) return failure;
  return absl::ResourceExhaustedError(absl::StrCat(
      "writes are refused until etcd has room and its alarm is disarmed (",
      failure.message(), ")"));
}

}  // namespace

absl::Status WritesRefused(const absl::Status& cause) {
  return MarkRetryable(absl::UnavailableError(absl::StrCat(
      "this server cannot take writes for now: ", cause.message())));
}

Proposer::Proposer(EntryStore& entries, const ReplicaProgress& progress,
                   std::function<void(const std::stop_token&)> pace)
    : entries_(entries),
      progress_(progress),
      pace_(std::move(pace)),
      origin_(LoadValue<uint64_t>(RandomId().data())),
      thread_([this](const std::stop_token& stop) { Loop(stop); }) {}

Proposer::~Proposer() {
  thread_ = {};
  GiveUp(absl::UnavailableError("the server is stopping"));
}

void Proposer::Submit(Proposal proposal, OutcomeCallback done) {
  // Trouble is checked under the lock, so that no proposal is queued just after
  // the GiveUp for that trouble.
  MutexLock lock(mutex_);
  if (const absl::Status trouble = progress_.trouble(); !trouble.ok()) {
    lock.Unlock();
    done(WritesRefused(trouble));
    return;
  }
  proposal.set_ticket(++tickets_);
  waiting_.emplace(tickets_, std::move(done));
  queue_.push_back(std::move(proposal));
  queued_.NotifyOne();
}

void Proposer::Answer(std::vector<ProposalOutcome> outcomes) {
  const MutexLock lock(mutex_);
  for (ProposalOutcome& one : outcomes) {
    if (one.origin == origin_) Finish(one.ticket, std::move(one.outcome));
  }
}

void Proposer::GiveUp(const absl::Status& cause) {
  const MutexLock lock(mutex_);
  for (const Proposal& unsent : std::exchange(queue_, {}))
    Finish(unsent.ticket(), WritesRefused(cause));
  for (auto next = waiting_.begin(); next != waiting_.end();)
    Finish((next++)->first, InDoubt(cause));
}

size_t Proposer::backlog() const {
  const MutexLock lock(mutex_);
  return waiting_.size();
}

void Proposer::Loop(const std::stop_token& stop) {
  const WakeOnStop wake(stop, mutex_, queued_);
  while (true) {
    pace_(stop);
    MutexLock lock(mutex_);
    while (queue_.empty() && !stop.stop_requested()) queued_.Wait(mutex_);
    if (stop.stop_requested()) return;
    const LogEntry entry = TakeEntry();
    lock.Unlock();

    const absl::Status status = entries_.Append(entry, stop);
    if (status.ok()) continue;
    lock.Lock();
    for (const Proposal& proposal : entry.proposals())
      Finish(proposal.ticket(), ExplainAppendFailure(status));
  }
}

LogEntry Proposer::TakeEntry() {
  LogEntry entry;
  entry.set_format(kClusterFormat);
  entry.set_origin(origin_);
  for (size_t bytes = 0; !queue_.empty(); queue_.pop_front()) {
    Proposal& next = queue_.front();
    bytes += next.ByteSizeLong();
    if (!entry.proposals().empty() &&
        (bytes > kFullEntryBytes || StandsAlone(next) ||
         StandsAlone(entry.proposals(0))))
      break;
    *entry.add_proposals() = std::move(next);
  }
  return entry;
}

// A proposal that has been given up on may still get an outcome, which is
// dropped here.
void Proposer::Finish(uint64_t ticket, Outcome outcome) {
  auto found = waiting_.extract(ticket);
  if (!found) return;
  replies_.Schedule(
      [done = std::move(found.mapped()),
       outcome = std::move(outcome)]() mutable { done(std::move(outcome)); });
}

}  // namespace nigh::cluster
