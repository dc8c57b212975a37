#ifndef NIGH_BASE_STALL_DETECTOR_H_
#define NIGH_BASE_STALL_DETECTOR_H_

#include <thread>

#include "absl/container/flat_hash_map.h"
#include "absl/time/time.h"
#include "base/mutex.h"

namespace nigh {

// Reports waits that last longer than a timeout. The server uses it to cut off
// clients that have stopped reading or sending. Thread-safe.
class StallDetector {
 public:
  class Waiter {
   public:
    // This runs under the detector's lock, so it must not call the detector.
    virtual void OnStalled() = 0;

   protected:
    ~Waiter() = default;
  };

  explicit StallDetector(absl::Duration timeout);

  // Starts the waiter's timer, or restarts it.
  void StartWaiting(Waiter& waiter) ABSL_LOCKS_EXCLUDED(mutex_);
  // Once this returns, the waiter's OnStalled is not running and will not run.
  void StopWaiting(Waiter& waiter) ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  void Loop(const std::stop_token& stop) ABSL_LOCKS_EXCLUDED(mutex_);

  const absl::Duration timeout_;
  Mutex mutex_;
  absl::flat_hash_map<Waiter*, absl::Time> waiting_since_
      ABSL_GUARDED_BY(mutex_);
  std::jthread thread_;
};

}  // namespace nigh

#endif  // NIGH_BASE_STALL_DETECTOR_H_
