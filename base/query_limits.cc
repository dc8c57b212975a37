#include "base/query_limits.h"

#include <algorithm>
#include <chrono>

#include "absl/time/clock.h"
#include "base/status_macros.h"

namespace nigh {

absl::Status CheckWanted(const std::stop_token& stop) {
  return stop.stop_requested() ? absl::CancelledError("the call was cancelled")
                               : absl::OkStatus();
}

absl::StatusOr<std::unique_lock<std::timed_mutex>> LockIfWanted(
    std::timed_mutex& mutex, const std::stop_token& stop) {
  std::unique_lock lock(mutex, std::defer_lock);
  do {
    RETURN_IF_ERROR(CheckWanted(stop));
  } while (!lock.try_lock_for(std::chrono::milliseconds(20)));
  return lock;
}

void QueryLimits::Release() {
  const std::lock_guard lock(mutex_);
  failure_.Update(absl::CancelledError());
  charge_.Release();
}

absl::Status QueryLimits::Report(int64_t bytes) {
  const std::lock_guard lock(mutex_);
  bytes_ += bytes;
  failure_.Update(CheckWanted(stop_));
  if (failure_.ok() && end_ != absl::InfiniteFuture() && absl::Now() > end_) {
    is_late_ = true;
    failure_ = absl::AbortedError("the work is past its time");
  }
  if (failure_.ok()) failure_ = charge_.Set(std::max<int64_t>(bytes_, 0));
  return failure_;
}

}  // namespace nigh
