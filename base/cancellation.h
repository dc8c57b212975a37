#ifndef NIGH_BASE_CANCELLATION_H_
#define NIGH_BASE_CANCELLATION_H_

// Work is cancelled through a std::stop_token: when its client goes away, when
// its deadline passes, or when the server stops.

#include <stop_token>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/clock.h"
#include "base/mutex.h"
#include "base/steady_clock.h"

namespace nigh {

// Returns CANCELLED if a stop has been requested.
inline absl::Status CheckNotCancelled(const std::stop_token& stop) {
  return stop.stop_requested() ? absl::CancelledError("the call was cancelled")
                               : absl::OkStatus();
}

// Lets long jobs run one at a time. Unlike with a mutex, a job that is waiting
// for its turn can be cancelled. Thread-safe.
class OneAtATime {
 public:
  OneAtATime() = default;
  // After each job, the next waits `rest_factor` times as long as that took.
  explicit OneAtATime(int rest_factor) : rest_factor_(rest_factor) {}

  // Returns the Status or StatusOr that `job` returns, or CANCELLED.
  template <typename Job>
  auto Run(const std::stop_token& stop, Job job) -> decltype(job()) {
    if (!Enter(stop)) return CheckNotCancelled(stop);
    const absl::Time start = SteadyNow();
    auto result = job();
    Leave(SteadyNow() - start);
    return result;
  }

 private:
  bool Enter(const std::stop_token& stop) ABSL_LOCKS_EXCLUDED(mutex_) {
    const WakeOnStop wake(stop, mutex_, freed_);
    const MutexLock lock(mutex_);
    while (!stop.stop_requested() && (is_busy_ || SteadyNow() < rested_at_)) {
      freed_.WaitUntil(mutex_, is_busy_
                                   ? absl::InfiniteFuture()
                                   : absl::Now() + (rested_at_ - SteadyNow()));
    }
    if (stop.stop_requested()) return false;
    is_busy_ = true;
    return true;
  }

  void Leave(absl::Duration time_taken) ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    is_busy_ = false;
    rested_at_ = SteadyNow() + rest_factor_ * time_taken;
    freed_.NotifyAll();
  }

  const int rest_factor_ = 0;
  Mutex mutex_;
  CondVar freed_;
  bool is_busy_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Time rested_at_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh

#endif  // NIGH_BASE_CANCELLATION_H_
