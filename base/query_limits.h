#ifndef NIGH_BASE_QUERY_LIMITS_H_
#define NIGH_BASE_QUERY_LIMITS_H_

#include <atomic>
#include <cstdint>
#include <stop_token>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/cancellation.h"
#include "base/memory_pool.h"
#include "base/mutex.h"

namespace nigh {

// Ends a query that is cancelled, passes its deadline, or needs more memory
// than the pool has. The query calls Check as it goes, and once a check has
// failed, every later one fails too. Thread-safe.
class QueryLimits {
 public:
  explicit QueryLimits(std::stop_token stop, MemoryPool* pool = nullptr)
      : stop_(std::move(stop)), memory_(pool) {}

  void set_deadline(absl::Time deadline) ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    deadline_ = deadline;
  }

  // This takes no lock, so a query may call it at every step.
  bool is_stopped() const { return stop_.stop_requested(); }

  // Returns an error if the query must end. `bytes` is the change in its memory
  // since the last check. This takes a lock, so call it only now and then.
  absl::Status Check(int64_t bytes = 0) ABSL_LOCKS_EXCLUDED(mutex_);

  // Ends the query, and returns its memory to the pool.
  void Release() ABSL_LOCKS_EXCLUDED(mutex_);

  // Returns whether a check has failed because of the deadline.
  bool is_timed_out() const { return is_timed_out_; }

 private:
  const std::stop_token stop_;
  std::atomic<bool> is_timed_out_ = false;

  Mutex mutex_;
  absl::Time deadline_ ABSL_GUARDED_BY(mutex_) = absl::InfiniteFuture();
  int64_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  MemoryReservation memory_ ABSL_GUARDED_BY(mutex_);
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh

#endif  // NIGH_BASE_QUERY_LIMITS_H_
