#ifndef NIGH_SERVICE_CLUSTER_PROPOSER_H_
#define NIGH_SERVICE_CLUSTER_PROPOSER_H_

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>
#include <stop_token>
#include <thread>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "base/thread_pool.h"
#include "service/cluster/applier.h"
#include "service/cluster/progress.h"
#include "service/cluster/shared_log.h"
#include "service/collection/writer.h"

namespace nigh::cluster {

// Takes this server's commands into the log. The edits that arrive while one
// entry is on its way share the next. Thread-safe.
class Proposer {
 public:
  // `pace` is called before each entry, and may hold it back for a while.
  Proposer(SharedLog& log, const Progress& progress,
           std::function<void(const std::stop_token&)> pace);
  ~Proposer();

  uint64_t origin() const { return origin_; }

  // Calls `done` once the command is committed and this server has applied it,
  // or has given up on that.
  void Submit(Command command, Writer::Done done);
  // The same, and waits.
  absl::StatusOr<WriteResult> Run(Command command);

  // With those of all the servers.
  void Answer(std::vector<Outcome> outcomes);

  // Fails all that are waiting, as UNAVAILABLE.
  void GiveUp(const absl::Status& cause);

  // Commands that await their outcome.
  size_t backlog() const;

 private:
  void Loop(const std::stop_token& stop);
  LogEntry TakeEntry();
  void Finish(uint64_t ticket, absl::StatusOr<WriteResult> result);

  SharedLog& log_;
  const Progress& progress_;
  const std::function<void(const std::stop_token&)> pace_;
  const uint64_t origin_;

  mutable std::mutex mutex_;
  std::condition_variable_any queued_;
  uint64_t tickets_ = 0;
  std::deque<Command> queue_;
  absl::flat_hash_map<uint64_t, Writer::Done> waiting_;  // By ticket.

  ThreadPool replies_{1};
  std::jthread thread_;
};

// For a write that a server in trouble has turned away, with none of it done.
absl::Status Refusal(const absl::Status& cause);

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_PROPOSER_H_
