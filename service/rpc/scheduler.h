#ifndef NIGH_SERVICE_RPC_SCHEDULER_H_
#define NIGH_SERVICE_RPC_SCHEDULER_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "base/memory_pool.h"
#include "base/thread_pool.h"

namespace nigh::rpc {

// Every step of a call that is not done on gRPC's own thread is of one of these
// classes. Each class has threads of its own, so no class waits behind another.
// All but the first run at a low priority.
enum class WorkClass : uint8_t {
  // A step that takes a moment, but may spend it waiting for a disk.
  kQuick,
  // A step of a long query, of a long stream, or of a large request.
  kHeavy,
  // Work that no call has to wait behind: the parts of a join or a batch that
  // are run ahead on other cores, and the long searches of watches.
  kBackground,
  // A whole import, repack, verification, backup or building of an index.
  kMaintenance,
};

struct SchedulerOptions {
  int max_calls = 16'384;
  int max_heavy_calls = 16 * CoreCount();  // Running, or waiting for a thread.
  size_t call_memory_bytes = size_t{1} << 30;
};

// Decides which calls the server takes on, and runs their steps. Every limit on
// load is here. A refusal is RESOURCE_EXHAUSTED, names the limit, and is marked
// as retryable. Thread-safe.
class Scheduler {
 public:
  // A query that is still at work after this long starts again as a heavy one.
  static constexpr absl::Duration kQuickTime = absl::Milliseconds(20);

  // Counts one call as in flight for as long as it lives. Calls that need no
  // token are counted apart, so that strangers cannot crowd out the rest.
  class CallSlot {
   public:
    CallSlot(Scheduler& scheduler, bool needs_token);
    CallSlot(const CallSlot&) = delete;
    CallSlot& operator=(const CallSlot&) = delete;
    ~CallSlot() { --count_; }

    // Returns the refusal if the call is one too many.
    absl::Status Admit() const;

   private:
    const int max_calls_;
    std::atomic<int64_t>& count_;
    const bool is_too_many_;
  };

  explicit Scheduler(const SchedulerOptions& options);

  // Returns the class that should parse a request, or none if the request is
  // small enough for gRPC's own thread.
  static std::optional<WorkClass> ClassOfRequest(size_t bytes);

  // Says whether a class can take on a new call. A call that it has taken on
  // may schedule its later steps regardless.
  absl::Status Admit(WorkClass work) const;
  void Schedule(WorkClass work, ThreadPool::Task task) {
    pools_[static_cast<size_t>(work)].Schedule(std::move(task));
  }

  // The requests, work and answers of calls in flight reserve from this.
  MemoryPool& call_memory() { return call_memory_; }

  const SchedulerOptions& options() const { return options_; }
  // Returns the number of tasks that are running or waiting.
  size_t backlog(WorkClass work) const { return pool(work).backlog(); }
  // Returns the number of calls in flight that needed a token.
  int64_t call_count() const { return calls_; }

  // Call this once no call is left, before destroying what tasks may refer to.
  void AwaitIdle() const;

 private:
  const ThreadPool& pool(WorkClass work) const {
    return pools_[static_cast<size_t>(work)];
  }

  const SchedulerOptions options_;
  MemoryPool call_memory_;
  std::atomic<int64_t> calls_ = 0;
  std::atomic<int64_t> anonymous_calls_ = 0;
  std::array<ThreadPool, 4> pools_;  // By WorkClass.
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_SCHEDULER_H_
