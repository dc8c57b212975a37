#ifndef NIGH_SERVICE_CLUSTER_PROPOSER_H_
#define NIGH_SERVICE_CLUSTER_PROPOSER_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <stop_token>
#include <thread>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "base/mutex.h"
#include "base/thread_pool.h"
#include "service/cluster/entry_applier.h"
#include "service/cluster/entry_store.h"
#include "service/cluster/replica_progress.h"

namespace nigh::cluster {

// Takes this server's proposals into etcd. Those that arrive while one entry is
// on its way share the next entry. Thread-safe.
class Proposer {
 public:
  // `pace` is called before each entry, and may hold it back for a while.
  Proposer(EntryStore& entries, const ReplicaProgress& progress,
           std::function<void(const std::stop_token&)> pace);
  ~Proposer();

  uint64_t origin() const { return origin_; }

  // Calls `done` once the proposal is committed and this server has applied it,
  // or has given up on that.
  void Submit(Proposal proposal, OutcomeCallback done)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Takes the outcomes of every server's proposals, and answers its own.
  void Answer(std::vector<ProposalOutcome> outcomes)
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Fails every proposal that is waiting, with UNAVAILABLE.
  void GiveUp(const absl::Status& cause) ABSL_LOCKS_EXCLUDED(mutex_);

  // Returns the number of proposals that await their outcome.
  size_t backlog() const ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  void Loop(const std::stop_token& stop) ABSL_LOCKS_EXCLUDED(mutex_);
  LogEntry TakeEntry() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Finish(uint64_t ticket, Outcome outcome)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  EntryStore& entries_;
  const ReplicaProgress& progress_;
  const std::function<void(const std::stop_token&)> pace_;
  const uint64_t origin_;

  mutable Mutex mutex_;
  CondVar queued_;
  uint64_t tickets_ ABSL_GUARDED_BY(mutex_) = 0;
  std::deque<Proposal> queue_ ABSL_GUARDED_BY(mutex_);
  // By ticket.
  absl::flat_hash_map<uint64_t, OutcomeCallback> waiting_
      ABSL_GUARDED_BY(mutex_);

  ThreadPool replies_{1};
  std::jthread thread_;
};

// Returns the error for a write that a server in trouble has turned away, with
// none of it made.
absl::Status WritesRefused(const absl::Status& cause);

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_PROPOSER_H_
