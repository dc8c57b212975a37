#ifndef NIGH_SERVICE_CLUSTER_FAILURE_COUNTER_H_
#define NIGH_SERVICE_CLUSTER_FAILURE_COUNTER_H_

#include <atomic>
#include <cstdint>

#include "absl/status/status.h"
#include "absl/time/clock.h"
#include "absl/time/time.h"
#include "service/log.h"

namespace nigh::cluster {

// Counts the failures of a background task that has no caller to report them
// to, and logs at most one a minute.
class FailureCounter {
 public:
  // `event` is the log's name for a failure, and must outlive this.
  explicit FailureCounter(const char* event) : event_(event) {}

  // Does nothing if `status` is OK. Call it from one thread.
  void Record(const absl::Status& status) {
    if (status.ok()) return;
    const uint64_t failures = ++count_;
    if (absl::Now() < next_log_time_) return;
    next_log_time_ = absl::Now() + absl::Minutes(1);
    Log(LogLevel::kWarning, event_,
        {{"cause", status.message()}, {"failures", failures}});
  }

  // Thread-safe.
  uint64_t count() const { return count_; }

 private:
  const char* const event_;
  std::atomic<uint64_t> count_ = 0;
  absl::Time next_log_time_ = absl::InfinitePast();
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_FAILURE_COUNTER_H_
