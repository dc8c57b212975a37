#include "service/cluster/follower.h"

#include <algorithm>
#include <functional>
#include <iterator>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "absl/time/clock.h"
#include "base/cancellation.h"
#include "base/status_macros.h"
#include "base/wakeup.h"
#include "service/cluster/replica_metadata.h"
#include "service/cluster/snapshot_transfer.h"
#include "service/log.h"

namespace nigh::cluster {
namespace {

constexpr uint64_t kMaxInboxBytes = uint64_t{8} << 20;
// A batch ends at this size, which holds about kFullBatchWeight moves.
constexpr uint64_t kMaxBatchBytes = uint64_t{2} << 20;

constexpr absl::Duration kPauseToReconnect = absl::Milliseconds(100);
constexpr absl::Duration kPauseAfterFailure = absl::Milliseconds(500);
constexpr absl::Duration kIdleStagingInterval = absl::Seconds(1);

}  // namespace

Follower::Follower(Store& store, EntryStore& entries,
                   const ClusterIdentity& identity, const Options& options,
                   ReplicaProgress& progress, Listener listener)
    : store_(store),
      entries_(entries),
      identity_(identity),
      options_(options),
      progress_(progress),
      listener_(std::move(listener)),
      applier_(store) {}

void Follower::Start() {
  applying_thread_ =
      std::jthread([this](const std::stop_token& stop) { ApplyLoop(stop); });
  reading_thread_ =
      std::jthread([this](const std::stop_token& stop) { ReadLoop(stop); });
}

bool Follower::is_idle() const {
  const MutexLock lock(mutex_);
  return inbox_.empty() && !has_batch_;
}

void Follower::ReadLoop(const std::stop_token& stop) {
  const WakeOnStop wake(stop, mutex_, changed_);
  Position cursor = progress_.applied();
  for (absl::Duration pause; SleepUnlessStopped(pause, stop);) {
    absl::Status status =
        entries_.Follow(cursor, [&](std::vector<PositionedEntry> entries) {
          progress_.Note(ReplicaProgress::kReading, absl::OkStatus());
          return Enqueue(std::move(entries), stop);
        });
    // Only the Monitor's polls decide whether etcd is out of reach, and report
    // it. No entry is missed, because each Follow first reads from the cursor.
    pause = status.ok() ? absl::ZeroDuration() : kPauseToReconnect;
    if (status.ok() || absl::IsUnavailable(status)) continue;
    if (absl::IsOutOfRange(status)) status = CopyFromAnyPeer(cursor, stop);
    if (status.ok()) continue;
    progress_.Note(ReplicaProgress::kReading, status);
    pause = kPauseAfterFailure;
  }
}

absl::Status Follower::Enqueue(std::vector<PositionedEntry> entries,
                               const std::stop_token& stop) {
  const MutexLock lock(mutex_);
  while (!stop.stop_requested() && !inbox_.empty() &&
         inbox_.back().position.bytes() - inbox_.front().position.bytes() >=
             kMaxInboxBytes)
    changed_.Wait(mutex_);
  std::ranges::move(entries, std::back_inserter(inbox_));
  changed_.NotifyAll();
  return CheckNotCancelled(stop);
}

absl::Status Follower::CopyFromAnyPeer(Position& cursor,
                                       const std::stop_token& stop) {
  {
    const MutexLock lock(mutex_);
    while (!stop.stop_requested() && (!inbox_.empty() || has_batch_))
      changed_.Wait(mutex_);
  }
  RETURN_IF_ERROR(CheckNotCancelled(stop));

  ASSIGN_OR_RETURN(const PollResult poll, entries_.Poll(cursor));
  std::vector<ServerReport> peers;
  for (const auto& [name, report] : poll.reports) {
    if (!report.is_copying() && report.position().segment() > cursor.segment())
      peers.push_back(report);
  }
  std::ranges::sort(peers, std::greater(), &ServerReport::revision);

  std::string causes;
  const MutexLock applying(applying_);
  for (const ServerReport& peer : peers) {
    progress_.BeginCopy(peer.position());
    progress_.Note(ReplicaProgress::kReading,
                   absl::OutOfRangeError("it is copying a peer's snapshot"));
    // The others must hear of that before the peer takes its snapshot, so that
    // they keep the log from there.
    SleepUnlessStopped(2 * options_.poll_interval(), stop);
    const absl::Status status =
        CopySnapshot(Remote(peer.address(), options_.peer_tls), identity_,
                     cursor, store_, stop);
    if (!status.ok()) {
      absl::StrAppend(&causes, "; ", peer.address(), ": ", status.message());
      continue;
    }
    applier_.Reset();
    ASSIGN_OR_RETURN(cursor, ReadPosition(*store_.snapshot()));
    progress_.NoteApplied(cursor);
    progress_.EndCopy(/*is_done=*/true);
    listener_.on_snapshot();
    Log(LogLevel::kInfo, "copied a snapshot",
        {{"from", peer.address()}, {"revision", store_.snapshot()->revision}});
    if (!causes.empty()) {
      Log(LogLevel::kWarning, "other servers failed to give a snapshot",
          {{"causes", absl::StripPrefix(causes, "; ")}});
    }
    return absl::OkStatus();
  }
  progress_.EndCopy(/*is_done=*/false);
  return absl::UnavailableError(
      "it is behind the trimmed log, and no peer has given it a snapshot" +
      causes);
}

void Follower::ApplyLoop(const std::stop_token& stop) {
  const WakeOnStop wake(stop, mutex_, changed_);
  while (!stop.stop_requested()) {
    const std::vector<PositionedEntry> batch = TakeBatch(stop);
    const MutexLock applying(applying_);
    if (!batch.empty()) ApplyUntilDone(batch, stop);
    // While entries wait, the next part of a large write may be among them.
    if (!is_idle()) continue;
    for (const std::string& staging :
         applier_.TakeIdleStagings(options_.staging_timeout))
      listener_.on_idle_staging(staging);
  }
}

// Returns no entries if none comes for a while.
std::vector<PositionedEntry> Follower::TakeBatch(const std::stop_token& stop) {
  const MutexLock lock(mutex_);
  const absl::Time deadline = absl::Now() + kIdleStagingInterval;
  while (inbox_.empty() && !stop.stop_requested() &&
         changed_.WaitUntil(mutex_, deadline)) {
  }
  std::vector<PositionedEntry> batch;
  for (; !inbox_.empty(); inbox_.pop_front()) {
    PositionedEntry& next = inbox_.front();
    if (!batch.empty() &&
        (StandsAlone(batch[0].entry.proposals(0)) ||
         StandsAlone(next.entry.proposals(0)) ||
         next.position.bytes() - batch[0].position.bytes() > kMaxBatchBytes))
      break;
    batch.push_back(std::move(next));
  }
  has_batch_ = !batch.empty();
  changed_.NotifyAll();
  return batch;
}

void Follower::ApplyUntilDone(std::span<const PositionedEntry> batch,
                              const std::stop_token& stop) {
  do {
    absl::StatusOr<std::vector<ProposalOutcome>> outcomes =
        applier_.Apply(batch, stop);
    progress_.Note(ReplicaProgress::kApplying, outcomes.status());
    if (!outcomes.ok()) continue;
    progress_.NoteApplied(batch.back().position);
    listener_.on_applied(*std::move(outcomes));
    const MutexLock lock(mutex_);
    has_batch_ = false;
    changed_.NotifyAll();
    return;
  } while (SleepUnlessStopped(kPauseAfterFailure, stop));
}

}  // namespace nigh::cluster
