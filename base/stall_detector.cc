#include "base/stall_detector.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "base/wakeup.h"

namespace nigh {

StallDetector::StallDetector(absl::Duration timeout)
    : timeout_(timeout),
      thread_([this](const std::stop_token& stop) { Loop(stop); }) {}

void StallDetector::StartWaiting(Waiter& waiter) {
  const MutexLock lock(mutex_);
  waiting_since_[&waiter] = absl::Now();
}

void StallDetector::StopWaiting(Waiter& waiter) {
  const MutexLock lock(mutex_);
  waiting_since_.erase(&waiter);
}

void StallDetector::Loop(const std::stop_token& stop) {
  const absl::Duration interval = std::min(timeout_ / 4, absl::Seconds(1));
  while (SleepUnlessStopped(interval, stop)) {
    const MutexLock lock(mutex_);
    const absl::Time too_old = absl::Now() - timeout_;
    absl::erase_if(waiting_since_, [&](const auto& waiting) {
      if (waiting.second > too_old) return false;
      waiting.first->OnStalled();
      return true;
    });
  }
}

}  // namespace nigh
