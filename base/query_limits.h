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

// How far a piece of work may go: until it is told to stop, holds more memory
// than there is, or is past its time. Then it fails for good. Thread-safe.
class QueryLimits {
 public:
  explicit QueryLimits(std::stop_token stop, MemoryPool* pool = nullptr)
      : stop_(std::move(stop)), memory_(pool) {}

  void set_deadline(absl::Time deadline) ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    deadline_ = deadline;
  }

  // Quick enough for every step.
  bool is_stopped() const { return stop_.stop_requested(); }

  // For every so many steps, with the change in the bytes that they hold.
  absl::Status Check(int64_t bytes = 0) ABSL_LOCKS_EXCLUDED(mutex_);

  // The work is over, and holds nothing any more.
  void Release() ABSL_LOCKS_EXCLUDED(mutex_);

  // Whether it failed for being past its time.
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
