#include "base/stall_watch.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "base/wakeup.h"

namespace nigh {

StallWatch::StallWatch(absl::Duration timeout)
    : timeout_(timeout),
      thread_([this](const std::stop_token& stop) { Loop(stop); }) {}

void StallWatch::Begin(Waiter& waiter) {
  const MutexLock lock(mutex_);
  since_[&waiter] = absl::Now();
}

void StallWatch::End(Waiter& waiter) {
  const MutexLock lock(mutex_);
  since_.erase(&waiter);
}

void StallWatch::Loop(const std::stop_token& stop) {
  const absl::Duration interval = std::min(timeout_ / 4, absl::Seconds(1));
  while (SleepUnlessStopped(interval, stop)) {
    const MutexLock lock(mutex_);
    const absl::Time too_old = absl::Now() - timeout_;
    absl::erase_if(since_, [&](const auto& waiting) {
      if (waiting.second > too_old) return false;
      waiting.first->GiveUp();
      return true;
    });
  }
}

}  // namespace nigh
