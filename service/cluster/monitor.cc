#include "service/cluster/monitor.h"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "absl/time/clock.h"
#include "google/protobuf/util/message_differencer.h"
#include "service/cluster/membership.h"
#include "service/log.h"

namespace nigh::cluster {

Monitor::Monitor(const Parts& parts)
    : parts_(parts), name_(ServerName(parts.store)) {}

void Monitor::Start() {
  thread_ = std::jthread([this](const std::stop_token& stop) { Loop(stop); });
}

void Monitor::Stop() {
  thread_.request_stop();
  parts_.etcd.Close();
  thread_ = {};
}

void Monitor::Announce(const ReplicaStatus& status) {
  is_stalled_ = !status.trouble.ok();
  if (parts_.options.on_health) parts_.options.on_health(status.is_current);
  if (status.trouble.ok()) return;
  parts_.proposer.GiveUp(status.trouble);
  parts_.store.publisher().WakeAll();
}

void Monitor::Loop(const std::stop_token& stop) {
  do {
    Poll(stop);
    const ReplicaStatus status = parts_.progress.status();
    Announce(status);
    LogChange(status.trouble);
    SwitchFromSilentMember(status);
  } while (wakeup_.Wait(parts_.options.poll_interval(), stop));
}

// Whatever fails here is done in the next round.
void Monitor::Poll(const std::stop_token& stop) {
  const Position own = parts_.progress.applied();
  const absl::Time asked = SteadyNow();
  const auto poll = parts_.entries.Poll(own);
  parts_.progress.Note(ReplicaProgress::kPolling, poll.status());
  if (!poll.ok()) return;
  parts_.peers.Update(*poll);
  parts_.progress.NotePoll(asked, poll->entries);
  parts_.claims.Update(*parts_.store.snapshot());

  const std::vector<Peer> peers = parts_.peers.All();
  // Stop ends the calls to etcd, and that is no failure.
  const auto record = [&](FailureCounter& counter, const absl::Status& status) {
    if (!stop.stop_requested()) counter.Record(status);
  };
  record(failures_.reports, PublishReport(peers));
  if (parts_.progress.trouble().ok()) {
    record(failures_.trims, parts_.trimmer.Trim(own, peers));
    record(failures_.compactions, CompactIfDue());
  }
  parts_.trimmer.SetPace(own, peers);
}

absl::Status Monitor::PublishReport(std::span<const Peer> peers) {
  const ReplicaStatus status = parts_.progress.status();
  const SnapshotPtr snapshot = parts_.store.snapshot();
  const bool has_work = status.lag_entries > 0 || !snapshot->rebuilds.empty();
  if (status.is_copying || (has_work && status.trouble.ok())) ++heartbeat_;

  ServerReport report;
  report.set_address(parts_.options.address);
  report.set_revision(snapshot->revision);
  *report.mutable_position() = parts_.progress.needed();
  report.set_is_copying(status.is_copying);
  report.set_heartbeat(heartbeat_);
  report.set_settled_rebuild(parts_.store.rebuilder().settled_rebuild());
  parts_.claims.AddTo(report);

  const auto last = std::ranges::find(peers, name_, &Peer::name);
  if (last != peers.end() &&
      google::protobuf::util::MessageDifferencer::Equals(last->report, report))
    return absl::OkStatus();
  return parts_.entries.PutReport(name_, report);
}

// A failed compaction is repeated even if nothing more is trimmed, because a
// full quota stops the writes that would lead to another trim.
absl::Status Monitor::CompactIfDue() {
  if (absl::Now() < next_compaction_) return absl::OkStatus();
  absl::Status status = parts_.entries.Compact();
  if (!status.ok()) next_compaction_ = absl::Now() + parts_.options.timeout;
  return status;
}

void Monitor::LogChange(const absl::Status& trouble) {
  if (absl::IsCancelled(trouble) ||
      std::exchange(logged_code_, trouble.code()) == trouble.code())
    return;
  if (trouble.ok()) {
    Log(LogLevel::kInfo, "following the log again");
  } else {
    Log(LogLevel::kWarning, "not following the log",
        {{"cause", trouble.message()}});
  }
}

// A member of etcd may answer polls, and yet send no events to the watch.
void Monitor::SwitchFromSilentMember(const ReplicaStatus& status) {
  const uint64_t entries = parts_.progress.applied().entries();
  const bool awaits_news =
      std::exchange(applied_entries_, entries) == entries &&
      status.lag_entries > 0 && status.trouble.ok() &&
      parts_.follower.is_idle();
  if (awaits_news &&
      absl::Now() - last_progress_ <= parts_.options.failure_timeout())
    return;
  if (awaits_news) parts_.etcd.SwitchMember();
  last_progress_ = absl::Now();
}

}  // namespace nigh::cluster
