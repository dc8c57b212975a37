#include "service/cluster/etcd_log.h"

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/time/clock.h"
#include "base/cancellation.h"
#include "base/status_macros.h"
#include "base/wakeup.h"
#include "google/protobuf/util/time_util.h"
#include "service/cluster/disk_space.h"
#include "service/cluster/membership.h"
#include "service/cluster/monitor.h"
#include "service/cluster/replica_metadata.h"
#include "service/cluster/staging.h"

namespace nigh::cluster {
namespace {

// The server that proposed the last expiry proposes the next. The others give
// it this long, so that they seldom all propose the same one.
constexpr absl::Duration kExpiryGrace = absl::Milliseconds(400);
constexpr absl::Duration kRecheckInterval = absl::Milliseconds(20);

class EtcdLog final : public CommandLog {
 public:
  EtcdLog(Store& store, Options options, ClusterIdentity identity,
          Position position)
      : store_(store),
        options_(std::move(options)),
        identity_(std::move(identity)),
        progress_(options_, std::move(position)) {}
  ~EtcdLog() override { Close(); }

  absl::Status Start(const std::stop_token& stop) override {
    follower_.Start();
    monitor_.Start();
    const absl::Time late = absl::Now() + options_.failure_timeout();
    while (SleepUnlessStopped(kRecheckInterval, stop)) {
      const ReplicaStatus status = progress_.status();
      if (absl::IsFailedPrecondition(status.trouble)) return status.trouble;
      // Stale answers are better than none, but an empty store has no answers.
      const bool serves_stale = !status.trouble.ok() && !status.is_copying &&
                                absl::Now() > late &&
                                store_.snapshot()->revision > 0;
      if (status.is_current || serves_stale) {
        monitor_.Announce(status);
        return absl::OkStatus();
      }
    }
    return CheckNotCancelled(stop);
  }

  void Close() final {
    monitor_.Stop();
    progress_.Note(ReplicaProgress::kPolling,
                   absl::CancelledError("it is stopping"));
    monitor_.Announce(progress_.status());
  }

  void Append(Command command, OutcomeCallback done) override {
    if (!KeepsInOrder(command)) {
      ProposeInFragments(command, proposer_, std::move(done));
      return;
    }
    Proposal proposal;
    proposal.set_kind(Proposal::COMMAND);
    if (command.has_begin_rebuild()) {
      proposal.set_staging(command.begin_rebuild().id());
      proposal.set_earlier_parts(claims_.PartsOf(proposal.staging()));
    }
    *proposal.mutable_command() = std::move(command);
    proposer_.Submit(std::move(proposal), std::move(done));
  }

  // A larger command is proposed only after each of its fragments has been.
  bool KeepsInOrder(const Command& command) const override {
    return command.ByteSizeLong() <= kFullEntryBytes;
  }

  void CatchUp(absl::Duration timeout,
               absl::AnyInvocable<void(absl::Status)> done) override {
    progress_.AwaitCaughtUp(
        timeout, [done = std::move(done)](const absl::Status& status) mutable {
          done(status.ok() ? status : WritesRefused(status));
        });
    monitor_.PollSoon();
  }

  bool is_stalled() const override { return monitor_.is_stalled(); }

  absl::Duration expiry_delay() const override {
    return leads_expiry_ ? absl::ZeroDuration() : kExpiryGrace;
  }

  absl::Status ClaimRebuild(const records::Rebuild& rebuild,
                            std::unique_ptr<IdSorter> points,
                            const std::stop_token& stop) override {
    uint64_t bytes = points ? points->bytes() : 0;
    if (const CollectionPtr old =
            store_.snapshot()->collections.Find(rebuild.collection());
        old && rebuild.kind() != records::Rebuild::REPLACE)
      bytes += old->tree.root.bytes;
    RETURN_IF_ERROR(CheckRoomToPack(store_, bytes));

    uint64_t parts = 0;
    if (points) {
      ASSIGN_OR_RETURN(parts,
                       StagePoints(rebuild.id(), *points, proposer_, stop));
    }
    claims_.Claim(rebuild.id(), parts);
    return absl::OkStatus();
  }

  void ReleaseRebuild(const std::string& id) override {
    claims_.Release(id);
    // If the read fails there may be parts, and discarding none does no harm.
    const auto first_part = ReadPart(*store_.snapshot(), id, 0);
    if (!first_part.ok() || *first_part) Discard(id, proposer_);
  }

  absl::StatusOr<std::unique_ptr<IdSorter>> TakePoints(
      const std::string& id, Space space,
      const std::stop_token& stop) override {
    auto points = std::make_unique<IdSorter>(space, store_.spill_options());
    RETURN_IF_ERROR(ReadStagedPoints(store_.publisher(), id, *points, stop));
    return points;
  }

  absl::Status AwaitPackedElsewhere(const std::string& id,
                                    const std::stop_token& stop) override {
    while (claims_.IsBeingPackedElsewhere(id) &&
           store_.snapshot()->IsRebuildPending(id) &&
           SleepUnlessStopped(kRecheckInterval, stop)) {
    }
    return CheckNotCancelled(stop);
  }

  bool IsAbandoned(const std::string& id) override {
    return claims_.IsAbandoned(id);
  }

  size_t backlog() const override { return proposer_.backlog(); }

  void AddToStatus(v1::GetStatusResponse& response) const override {
    const ReplicaStatus status = progress_.status();
    if (response.write_failure().empty())
      response.set_write_failure(std::string(status.trouble.message()));
    v1::ClusterStatus& about = *response.mutable_cluster();
    about.set_name(options_.name);
    about.set_etcd_member(etcd_.member());
    about.set_lag_entries(status.lag_entries);
    if (status.lag != absl::InfiniteDuration()) {
      *about.mutable_lag() =
          google::protobuf::util::TimeUtil::NanosecondsToDuration(
              absl::ToInt64Nanoseconds(status.lag));
    }
    for (const Peer& peer : peers_.All()) {
      v1::ClusterStatus::Server& server = *about.add_servers();
      server.set_address(peer.report.address());
      server.set_revision(peer.report.revision());
    }
  }

  std::vector<Metric> Metrics() const override {
    const ReplicaStatus status = progress_.status();
    const Monitor::Failures& failures = monitor_.failures();
    return {{"nigh_cluster_lag_seconds",
             "The server has every write that was committed this long ago.",
             absl::ToDoubleSeconds(status.lag)},
            {"nigh_cluster_lag_entries",
             "Entries of the log that it has heard of, and not applied.",
             static_cast<double>(status.lag_entries)},
            {"nigh_cluster_stalled",
             "1 while it cannot follow the log, and refuses writes.",
             is_stalled() ? 1.0 : 0.0},
            {"nigh_cluster_snapshots_total",
             "Snapshots that it has copied from peers.",
             static_cast<double>(status.snapshots_copied)},
            {"nigh_cluster_report_failures_total",
             "Failed attempts to publish its position to the other servers.",
             static_cast<double>(failures.reports.count())},
            {"nigh_cluster_trim_failures_total",
             "Failed attempts to delete old entries from the log.",
             static_cast<double>(failures.trims.count())},
            {"nigh_cluster_compaction_failures_total",
             "Failed attempts to compact etcd's history.",
             static_cast<double>(failures.compactions.count())}};
  }

 private:
  Follower::Listener NewListener() {
    return {.on_applied =
                [this](std::vector<ProposalOutcome> outcomes) {
                  for (const ProposalOutcome& one : outcomes) {
                    if (one.is_expiry)
                      leads_expiry_ = one.origin == proposer_.origin();
                  }
                  proposer_.Answer(std::move(outcomes));
                },
            .on_snapshot =
                [this] {
                  proposer_.GiveUp(
                      absl::UnavailableError("it fell behind the trimmed log"));
                },
            .on_idle_staging =
                [this](const std::string& staging) {
                  Discard(staging, proposer_);
                }};
  }

  // Each member uses only those above it.
  Store& store_;
  const Options options_;
  const ClusterIdentity identity_;
  Etcd etcd_{options_};
  EntryStore entries_{etcd_, identity_, options_};
  ReplicaProgress progress_;
  Peers peers_;
  RebuildClaims claims_{peers_, options_, ServerName(store_)};
  LogTrimmer trimmer_{entries_, progress_, options_, ServerName(store_)};
  std::atomic<bool> leads_expiry_ = false;
  Proposer proposer_{entries_, progress_,
                     std::bind_front(&LogTrimmer::Pace, &trimmer_)};
  Follower follower_{store_,   entries_,  identity_,
                     options_, progress_, NewListener()};
  Monitor monitor_{{store_, options_, etcd_, entries_, progress_, peers_,
                    claims_, trimmer_, proposer_, follower_}};
};

}  // namespace

absl::StatusOr<std::unique_ptr<CommandLog>> OpenEtcdLog(
    Store& store, Options options, const std::stop_token& stop) {
  Etcd etcd(options);
  ASSIGN_OR_RETURN(ClusterIdentity identity,
                   Bootstrap(store, etcd, options.name, stop));
  ASSIGN_OR_RETURN(Position position, ReadPosition(*store.snapshot()));
  return std::make_unique<EtcdLog>(store, std::move(options),
                                   std::move(identity), std::move(position));
}

}  // namespace nigh::cluster
