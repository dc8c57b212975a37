#ifndef NIGH_SERVICE_CLUSTER_MONITOR_H_
#define NIGH_SERVICE_CLUSTER_MONITOR_H_

#include <atomic>
#include <cstdint>
#include <stop_token>
#include <string>
#include <thread>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "base/wakeup.h"
#include "service/cluster/failure_counter.h"
#include "service/cluster/follower.h"
#include "service/cluster/log_trimmer.h"
#include "service/cluster/proposer.h"
#include "service/cluster/rebuild_claims.h"

namespace nigh::cluster {

// Polls the cluster a few times a second. Each round reads the end of the log
// and every server's report, publishes this server's report, and trims the log.
// If the server cannot follow the log, it fails the calls that wait for it.
class Monitor {
 public:
  // All of these must outlive the Monitor.
  struct Parts {
    Store& store;
    const Options& options;
    Etcd& etcd;
    EntryStore& entries;
    ReplicaProgress& progress;
    Peers& peers;
    RebuildClaims& claims;
    LogTrimmer& trimmer;
    Proposer& proposer;
    const Follower& follower;
  };

  // The failures that do not stop this server from following the log.
  struct Failures {
    FailureCounter reports{"cannot publish this server's report"};
    FailureCounter trims{"cannot trim the log"};
    FailureCounter compactions{"cannot compact etcd"};
  };

  explicit Monitor(const Parts& parts);

  void Start();
  // Ends the rounds, and closes the connection to etcd.
  void Stop();
  // Brings the next round forward.
  void PollSoon() { wakeup_.Signal(); }

  // Passes `status` on to the health service and, if the server cannot follow
  // the log, fails the calls that wait for it. Each round does so too.
  void Announce(const ReplicaStatus& status);
  bool is_stalled() const { return is_stalled_; }
  const Failures& failures() const { return failures_; }

 private:
  void Loop(const std::stop_token& stop);
  void Poll(const std::stop_token& stop);
  absl::Status PublishReport(std::span<const Peer> peers);
  absl::Status CompactIfDue();
  void LogChange(const absl::Status& trouble);
  void SwitchFromSilentMember(const ReplicaStatus& status);

  const Parts parts_;
  const std::string name_;
  std::atomic<bool> is_stalled_ = false;
  Wakeup wakeup_;
  Failures failures_;

  // Only the thread uses these.
  uint64_t heartbeat_ = 0;
  absl::StatusCode logged_code_ = absl::StatusCode::kOk;
  uint64_t applied_entries_ = 0;
  absl::Time last_progress_ = absl::Now();
  absl::Time next_compaction_ = absl::InfinitePast();

  std::jthread thread_;
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_MONITOR_H_
