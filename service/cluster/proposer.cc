#include "service/cluster/proposer.h"

#include <utility>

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

absl::Status Explain(const absl::Status& failure) {
  if (absl::IsUnavailable(failure)) return InDoubt(failure);
  if (!absl::IsResourceExhausted(failure)) return failure;
  return absl::ResourceExhaustedError(absl::StrCat(
      "writes are refused until etcd has room and its alarm is disarmed (",
      failure.message(), ")"));
}

}  // namespace

absl::Status Refusal(const absl::Status& cause) {
  return MarkRetryable(absl::UnavailableError(absl::StrCat(
      "this server cannot take writes for now: ", cause.message())));
}

Proposer::Proposer(SharedLog& log, const Progress& progress,
                   std::function<void(const std::stop_token&)> pace)
    : log_(log),
      progress_(progress),
      pace_(std::move(pace)),
      origin_(LoadValue<uint64_t>(RandomName().data())),
      thread_([this](const std::stop_token& stop) { Loop(stop); }) {}

Proposer::~Proposer() {
  thread_ = {};
  GiveUp(absl::UnavailableError("the server is stopping"));
}

void Proposer::Submit(Command command, Writer::Done done) {
  // Under the lock, so that none comes in after the GiveUp for that trouble.
  std::unique_lock lock(mutex_);
  if (const absl::Status trouble = progress_.trouble(); !trouble.ok()) {
    lock.unlock();
    done(Refusal(trouble));
    return;
  }
  command.set_ticket(++tickets_);
  waiting_.emplace(tickets_, std::move(done));
  queue_.push_back(std::move(command));
  queued_.notify_one();
}

absl::StatusOr<WriteResult> Proposer::Run(Command command) {
  return AwaitDone(
      [&](Writer::Done done) { Submit(std::move(command), std::move(done)); });
}

void Proposer::Answer(std::vector<Outcome> outcomes) {
  const std::lock_guard lock(mutex_);
  for (Outcome& outcome : outcomes) {
    if (outcome.origin == origin_)
      Finish(outcome.ticket, std::move(outcome.result));
  }
}

void Proposer::GiveUp(const absl::Status& cause) {
  const std::lock_guard lock(mutex_);
  for (const Command& unsent : std::exchange(queue_, {}))
    Finish(unsent.ticket(), Refusal(cause));
  for (auto next = waiting_.begin(); next != waiting_.end();)
    Finish((next++)->first, InDoubt(cause));
}

size_t Proposer::backlog() const {
  const std::lock_guard lock(mutex_);
  return waiting_.size();
}

void Proposer::Loop(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    pace_(stop);
    std::unique_lock lock(mutex_);
    if (!queued_.wait(lock, stop, [this] { return !queue_.empty(); })) return;
    const LogEntry entry = TakeEntry();
    lock.unlock();
    const absl::Status status = log_.Append(entry, stop);
    if (status.ok()) continue;
    lock.lock();
    for (const Command& command : entry.commands())
      Finish(command.ticket(), Explain(status));
  }
}

// Needs the mutex.
LogEntry Proposer::TakeEntry() {
  LogEntry entry;
  entry.set_format(kClusterFormat);
  entry.set_origin(origin_);
  for (size_t bytes = 0; !queue_.empty(); queue_.pop_front()) {
    Command& next = queue_.front();
    bytes += next.ByteSizeLong();
    if (!entry.commands().empty() &&
        (bytes > kFullCommandBytes || next.kind() != Command::EDIT ||
         entry.commands(0).kind() != Command::EDIT))
      break;
    *entry.add_commands() = std::move(next);
  }
  return entry;
}

// Needs the mutex. It does nothing the second time.
void Proposer::Finish(uint64_t ticket, absl::StatusOr<WriteResult> result) {
  auto found = waiting_.extract(ticket);
  if (!found) return;
  replies_.Schedule(
      [done = std::move(found.mapped()), result = std::move(result)]() mutable {
        done(std::move(result));
      });
}

}  // namespace nigh::cluster
