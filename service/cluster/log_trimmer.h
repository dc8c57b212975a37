#ifndef NIGH_SERVICE_CLUSTER_LOG_TRIMMER_H_
#define NIGH_SERVICE_CLUSTER_LOG_TRIMMER_H_

#include <atomic>
#include <cstdint>
#include <span>
#include <stop_token>
#include <string>

#include "absl/status/status.h"
#include "service/cluster/entry_store.h"
#include "service/cluster/peers.h"
#include "service/cluster/replica_progress.h"

namespace nigh::cluster {

// Keeps the log in etcd short. No server leads: each trims what all have
// passed. The log is not kept for a server that is further behind than the
// options' log_bytes, or four times that if the server is still applying
// entries.
class LogTrimmer {
 public:
  // The references must outlive the LogTrimmer. `name` is this server's.
  LogTrimmer(EntryStore& entries, const ReplicaProgress& progress,
             const Options& options, std::string name)
      : entries_(entries),
        progress_(progress),
        options_(options),
        name_(std::move(name)) {}

  // Call these two after each poll, from one thread. `own` is this server's
  // position from before the poll.
  absl::Status Trim(const Position& own, std::span<const Peer> peers);
  void SetPace(const Position& own, std::span<const Peer> peers);

  // Call this before appending. It waits a little if the trimming, or a server
  // that is still moving, has fallen far behind. Thread-safe.
  void Pace(const std::stop_token& stop) const;

 private:
  bool IsKeptFor(const Peer& peer, const Position& own) const;
  Position LeastNeeded(const Position& own, std::span<const Peer> peers) const;

  EntryStore& entries_;
  const ReplicaProgress& progress_;
  const Options& options_;
  const std::string name_;
  uint64_t trimmed_bytes_ = 0;
  // Appends slow down once the log has grown past this many bytes.
  std::atomic<uint64_t> pace_bytes_ = UINT64_MAX;
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_LOG_TRIMMER_H_
