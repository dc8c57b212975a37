#include "base/query_limits.h"

#include <algorithm>
#include <chrono>

#include "absl/time/clock.h"
#include "base/status_macros.h"

namespace nigh {

void QueryLimits::Release() {
  const MutexLock lock(mutex_);
  failure_.Update(absl::CancelledError());
  memory_.Release();
}

absl::Status QueryLimits::Check(int64_t bytes) {
  const MutexLock lock(mutex_);
  bytes_ += bytes;
  failure_.Update(CheckNotCancelled(stop_));
  if (failure_.ok() && deadline_ != absl::InfiniteFuture() &&
      absl::Now() > deadline_) {
    is_timed_out_ = true;
    failure_ = absl::AbortedError("the work is past its time");
  }
  if (failure_.ok()) failure_ = memory_.Resize(std::max<int64_t>(bytes_, 0));
  return failure_;
}

}  // namespace nigh
