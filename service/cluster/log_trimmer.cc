#include "service/cluster/log_trimmer.h"

#include <algorithm>
#include <cstdint>

#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "base/wakeup.h"

namespace nigh::cluster {
namespace {

// Each compaction walks all of etcd's keys, so a trim waits until this much can
// go, or an eighth of the log if that is less.
constexpr uint64_t kMaxTrimStep = uint64_t{4} << 20;
constexpr uint64_t kLeastTrimsInLog = 8;
constexpr uint64_t kLogsKeptAtWork = 4;

}  // namespace

absl::Status LogTrimmer::Trim(const Position& own,
                              std::span<const Peer> peers) {
  const Position least = LeastNeeded(own, peers);
  if (least.bytes() <
      trimmed_bytes_ +
          std::min(kMaxTrimStep, options_.log_bytes / kLeastTrimsInLog))
    return absl::OkStatus();
  for (const Peer& peer : peers) {
    if (peer.name != name_ && !IsKeptFor(peer, own))
      RETURN_IF_ERROR(entries_.DeleteReport(peer.name));
  }
  ASSIGN_OR_RETURN(const bool is_done, entries_.TrimBefore(least.segment()));
  if (is_done) trimmed_bytes_ = least.bytes();
  return absl::OkStatus();
}

void LogTrimmer::SetPace(const Position& own, std::span<const Peer> peers) {
  // Before this server's first trim, it cannot know what awaits trimming.
  const uint64_t least = LeastNeeded(own, peers).bytes();
  const uint64_t untrimmed =
      trimmed_bytes_ > 0 ? least - std::min(least, trimmed_bytes_) : 0;
  uint64_t most =
      untrimmed > options_.log_bytes ? 0 : own.bytes() + options_.log_bytes;

  for (const Peer& peer : peers) {
    // A server that is copying a snapshot cannot move, so writers slow down for
    // it only to keep its place in the log.
    const bool is_copying = peer.report.is_copying();
    if (!IsKeptFor(peer, own) ||
        absl::Now() - (is_copying ? peer.heard : peer.moved) >=
            options_.timeout)
      continue;
    const uint64_t lead = is_copying
                              ? (kLogsKeptAtWork - 1) * options_.log_bytes
                              : options_.log_bytes / 2;
    most = std::min(most, peer.report.position().bytes() + lead);
  }
  pace_bytes_ = most;
}

void LogTrimmer::Pace(const std::stop_token& stop) const {
  const absl::Time end = absl::Now() + options_.timeout;
  while (progress_.applied().bytes() > pace_bytes_ && absl::Now() < end &&
         SleepUnlessStopped(absl::Milliseconds(10), stop)) {
  }
}

bool LogTrimmer::IsKeptFor(const Peer& peer, const Position& own) const {
  const bool is_at_work = absl::Now() - peer.heard < options_.failure_timeout();
  return peer.report.position().bytes() +
             options_.log_bytes * (is_at_work ? kLogsKeptAtWork : 1) >=
         own.bytes();
}

Position LogTrimmer::LeastNeeded(const Position& own,
                                 std::span<const Peer> peers) const {
  Position least = own;
  for (const Peer& peer : peers) {
    if (!IsKeptFor(peer, own)) continue;
    const Position& needed = peer.report.position();
    least.set_segment(std::min(least.segment(), needed.segment()));
    least.set_bytes(std::min(least.bytes(), needed.bytes()));
  }
  return least;
}

}  // namespace nigh::cluster
