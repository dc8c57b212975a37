#ifndef NIGH_SERVICE_CLUSTER_FAILURE_COUNTER_H_
#define NIGH_SERVICE_CLUSTER_FAILURE_COUNTER_H_

#include <atomic>
#include <cstdint>

#include "absl/status/status.h"
#include "service/log.h"

namespace nigh::cluster {

// Counts the failures of a background task that has no caller to report them
// to, and logs at most one a minute. Thread-safe.
class FailureCounter {
 public:
  // `event` is the log's name for a failure, and must outlive this.
  explicit FailureCounter(const char* event) : event_(event) {}

  // Does nothing if `status` is OK.
  void Record(const absl::Status& status) {
    if (status.ok()) return;
    log_.Write(LogLevel::kWarning, event_,
               {{"cause", status.message()}, {"failures", ++count_}});
  }

  uint64_t count() const { return count_; }

 private:
  const char* const event_;
  std::atomic<uint64_t> count_ = 0;
  LimitedLog log_{/*lines_per_minute=*/1};
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_FAILURE_COUNTER_H_
