#include "base/mutex.h"

#include <algorithm>
#include <condition_variable>
#include <mutex>

#include "absl/time/clock.h"

namespace nigh {

bool CondVar::WaitUntil(Mutex& mutex, absl::Time deadline) {
  // A longer time, such as an infinite one, would overflow std::chrono.
  constexpr absl::Duration kLongestWait = absl::Hours(24);
  const absl::Duration left = deadline - absl::Now();
  if (left <= absl::ZeroDuration()) return false;
  std::unique_lock lock(mutex.mutex_, std::adopt_lock);
  const std::cv_status outcome = changed_.wait_for(
      lock, absl::ToChronoNanoseconds(std::min(left, kLongestWait)));
  lock.release();
  return outcome == std::cv_status::no_timeout || left > kLongestWait;
}

}  // namespace nigh
