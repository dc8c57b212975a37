#ifndef NIGH_BASE_CANCELLATION_H_
#define NIGH_BASE_CANCELLATION_H_

// Work is cancelled through a std::stop_token: when its client goes away, when
// its deadline passes, or when the server stops.

#include <stop_token>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "base/mutex.h"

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
  // Returns the Status or StatusOr that `job` returns, or CANCELLED.
  template <typename Job>
  auto Run(const std::stop_token& stop, Job job) -> decltype(job()) {
    if (!Enter(stop)) return CheckNotCancelled(stop);
    auto result = job();
    Leave();
    return result;
  }

 private:
  bool Enter(const std::stop_token& stop) ABSL_LOCKS_EXCLUDED(mutex_) {
    const WakeOnStop wake(stop, mutex_, freed_);
    const MutexLock lock(mutex_);
    while (is_busy_ && !stop.stop_requested()) freed_.Wait(mutex_);
    if (stop.stop_requested()) return false;
    is_busy_ = true;
    return true;
  }

  void Leave() ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    is_busy_ = false;
    freed_.NotifyAll();
  }

  Mutex mutex_;
  CondVar freed_;
  bool is_busy_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace nigh

#endif  // NIGH_BASE_CANCELLATION_H_
