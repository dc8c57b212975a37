#include "service/write/local_log.h"

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/time/clock.h"

namespace nigh {
namespace {

// The longest that a batch waits for more commands to join it.
constexpr absl::Duration kGatheringTime = absl::Milliseconds(1);

}  // namespace

absl::Status LocalLog::Start(const std::stop_token&) {
  thread_ = std::jthread([this](const std::stop_token& stop) { Loop(stop); });
  return absl::OkStatus();
}

void LocalLog::Append(Command command, OutcomeCallback done) {
  const size_t weight = WeightOf(command);
  MutexLock lock(mutex_);
  queue_.push_back({std::move(command), std::move(done), weight});
  queued_weight_ += weight;
  const bool is_awaited =
      queue_.size() == awaited_length_ || queued_weight_ >= kFullBatchWeight;
  lock.Unlock();
  if (is_awaited) arrived_.NotifyOne();
}

absl::Status LocalLog::ClaimRebuild(const records::Rebuild& rebuild,
                                    std::unique_ptr<IdSorter> points,
                                    const std::stop_token&) {
  const MutexLock lock(mutex_);
  claims_[rebuild.id()] = std::move(points);
  return absl::OkStatus();
}

void LocalLog::ReleaseRebuild(const std::string& id) {
  MutexLock lock(mutex_);
  const auto claim = claims_.extract(id);
  lock.Unlock();  // Freeing the points may take a moment.
}

absl::StatusOr<std::unique_ptr<IdSorter>> LocalLog::TakePoints(
    const std::string& id, Space, const std::stop_token&) {
  const MutexLock lock(mutex_);
  const auto claim = claims_.find(id);
  if (claim != claims_.end() && claim->second) return std::move(claim->second);
  return absl::AbortedError("the import was interrupted; send it again");
}

bool LocalLog::IsAbandoned(const std::string& id) {
  const MutexLock lock(mutex_);
  return !claims_.contains(id);
}

size_t LocalLog::backlog() const {
  const MutexLock lock(mutex_);
  return queue_.size();
}

// After a stop, it still answers every command that is queued.
void LocalLog::Loop(const std::stop_token& stop) {
  const WakeOnStop wake(stop, mutex_, arrived_);
  size_t answered = 0;
  absl::Duration took;
  while (true) {
    CommandBatch batch;
    MutexLock lock(mutex_);
    AwaitCommands(answered, took > 2 * kGatheringTime, stop);
    std::vector<OutcomeCallback> callbacks = TakeBatch(batch);
    lock.Unlock();
    if (callbacks.empty()) return;

    const absl::Time start = absl::Now();
    SnapshotPtr replaced = applier_.snapshot();
    std::vector<Outcome> outcomes = Apply(batch, stop);
    // Freeing the replaced pages takes a while. If more commands are waiting,
    // the other thread does it.
    if (backlog() == 0) replaced.reset();
    took = absl::Now() - start;
    answered = callbacks.size();
    replies_.Schedule([callbacks = std::move(callbacks),
                       outcomes = std::move(outcomes),
                       replaced = std::move(replaced)]() mutable {
      for (size_t i = 0; i < callbacks.size(); ++i)
        callbacks[i](std::move(outcomes[i]));
    });
  }
}

// Clients that have just been answered tend to write again at once. Where a
// sync is slow, it pays to wait a moment for them. A lone client never waits.
void LocalLog::AwaitCommands(size_t just_answered, bool is_sync_slow,
                             const std::stop_token& stop) {
  if (is_sync_slow) {
    awaited_length_ = queue_.size() + just_answered;
    const absl::Time deadline = absl::Now() + kGatheringTime;
    while (queue_.size() < awaited_length_ &&
           queued_weight_ < kFullBatchWeight &&
           arrived_.WaitUntil(mutex_, deadline)) {
    }
  }
  awaited_length_ = 1;
  while (queue_.empty() && !stop.stop_requested()) arrived_.Wait(mutex_);
}

std::vector<OutcomeCallback> LocalLog::TakeBatch(CommandBatch& batch) {
  std::vector<OutcomeCallback> callbacks;
  for (size_t weight = 0; !queue_.empty() && weight < kFullBatchWeight;
       queue_.pop_front()) {
    Queued& next = queue_.front();
    if (!callbacks.empty() &&
        (IsAppliedAlone(next.command) || IsAppliedAlone(batch.commands(0))))
      break;
    weight += next.weight;
    queued_weight_ -= next.weight;
    *batch.add_commands() = std::move(next.command);
    callbacks.push_back(std::move(next.done));
  }
  return callbacks;
}

std::vector<Outcome> LocalLog::Apply(CommandBatch& batch,
                                     const std::stop_token& stop) {
  absl::StatusOr<std::vector<Outcome>> together = applier_.Apply(batch, stop);
  if (together.ok()) return *std::move(together);
  if (batch.commands_size() == 1) return {together.status()};

  // The cause may be a damaged page. Only the writes that need it should fail.
  std::vector<Outcome> outcomes;
  for (Command& command : *batch.mutable_commands()) {
    CommandBatch alone;
    *alone.add_commands() = std::move(command);
    outcomes.push_back(std::move(Apply(alone, stop)[0]));
  }
  return outcomes;
}

}  // namespace nigh
