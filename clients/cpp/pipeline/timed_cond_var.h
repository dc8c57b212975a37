#ifndef NIGH_CLIENTS_CPP_PIPELINE_TIMED_COND_VAR_H_
#define NIGH_CLIENTS_CPP_PIPELINE_TIMED_COND_VAR_H_

#include <algorithm>
#include <condition_variable>

#include "absl/base/thread_annotations.h"
#include "absl/time/clock.h"
#include "absl/time/time.h"
#include "base/mutex.h"

namespace nigh::client_internal {

// Stands in for CondVar where a wait has a deadline. CondVar::WaitUntil is in
// nigh_base, which the installed library does not link.
class TimedCondVar {
 public:
  // Returns false if the deadline has passed. It may also return for no reason.
  bool WaitUntil(Mutex& mutex, absl::Time deadline)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex) {
    const absl::Duration left = deadline - absl::Now();
    if (left <= absl::ZeroDuration()) return false;
    Lockable lockable = {mutex};
    // A longer wait could overflow the clock.
    changed_.wait_for(
        lockable, absl::ToChronoNanoseconds(std::min(left, absl::Hours(1))));
    return true;
  }

  void NotifyAll() { changed_.notify_all(); }

 private:
  struct Lockable {
    void lock() ABSL_NO_THREAD_SAFETY_ANALYSIS { mutex.Lock(); }
    void unlock() ABSL_NO_THREAD_SAFETY_ANALYSIS { mutex.Unlock(); }

    Mutex& mutex;
  };

  std::condition_variable_any changed_;
};

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_PIPELINE_TIMED_COND_VAR_H_
