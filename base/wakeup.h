#ifndef NIGH_BASE_WAKEUP_H_
#define NIGH_BASE_WAKEUP_H_

// Ways for a background thread to sleep that end early on a request to stop.

#include <stop_token>
#include <utility>

#include "absl/time/clock.h"
#include "absl/time/time.h"
#include "base/mutex.h"

namespace nigh {

// Lets one thread sleep until others have work for it. A signal that comes
// while the thread is awake ends its next sleep at once. Thread-safe.
class Wakeup {
 public:
  void Signal() ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    is_signalled_ = true;
    changed_.NotifyOne();
  }

  // Sleeps until a signal, or for `time`. Returns false if a stop is requested.
  bool Wait(absl::Duration time, const std::stop_token& stop)
      ABSL_LOCKS_EXCLUDED(mutex_) {
    const absl::Time deadline = absl::Now() + time;
    const WakeOnStop wake(stop, mutex_, changed_);
    const MutexLock lock(mutex_);
    while (!is_signalled_ && !stop.stop_requested() &&
           changed_.WaitUntil(mutex_, deadline)) {
    }
    is_signalled_ = false;
    return !stop.stop_requested();
  }

 private:
  Mutex mutex_;
  CondVar changed_;
  bool is_signalled_ ABSL_GUARDED_BY(mutex_) = false;
};

// Sleeps for `time`. Returns false, at once, if a stop is requested.
inline bool SleepUnlessStopped(absl::Duration time,
                               const std::stop_token& stop) {
  return Wakeup().Wait(time, stop);
}

}  // namespace nigh

#endif  // NIGH_BASE_WAKEUP_H_
