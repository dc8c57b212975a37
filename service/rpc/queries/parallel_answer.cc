#include "service/rpc/queries/parallel_answer.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"

namespace nigh::rpc {
namespace {

// Its messages count against the allowance until they are sent.
absl::StatusOr<ParallelAnswer::Messages> RunWithin(QueryLimits& limits,
                                                   ParallelAnswer::Part& part,
                                                   QueryCounters& counters) {
  RETURN_IF_ERROR(limits.Report());
  ASSIGN_OR_RETURN(ParallelAnswer::Messages messages, part(counters));
  size_t bytes = 0;
  for (const std::string& message : messages) bytes += message.capacity();
  RETURN_IF_ERROR(limits.Report(static_cast<int64_t>(bytes)));
  return messages;
}

}  // namespace

absl::StatusOr<Answer::Progress> ParallelAnswer::Next(std::string& message) {
  RETURN_IF_ERROR(BeginParts());
  while (ready_.empty()) {
    if (running_.empty()) return kDone;
    context_.Pause();  // Or no page that the parts evict could be freed.
    Result result = running_.front().get();
    context_.Resume();
    running_.pop_front();
    context_.counters().Add(result.counters);
    ASSIGN_OR_RETURN(ready_, std::move(result.messages));
    std::ranges::reverse(ready_);
    OnPartDone();
    RETURN_IF_ERROR(BeginParts());
  }
  message = std::move(ready_.back());
  ready_.pop_back();
  RETURN_IF_ERROR(
      context_.limits()->Report(-static_cast<int64_t>(message.capacity())));
  return ready_.empty() && running_.empty() ? kDone : kMore;
}

absl::Status ParallelAnswer::BeginParts() {
  static const size_t kAhead = 2 * static_cast<size_t>(CoreCount());
  while (has_more_parts_ &&
         running_.size() < (context_.is_heavy() ? kAhead : 1)) {
    ASSIGN_OR_RETURN(Part part, NextPart());
    has_more_parts_ = part != nullptr;
    if (!has_more_parts_) break;
    std::promise<Result> promise;
    running_.push_back(promise.get_future());
    auto run = [part = std::move(part), promise = std::move(promise),
                limits = context_.limits()]() mutable {
      Result result;
      result.messages = RunWithin(*limits, part, result.counters);
      promise.set_value(std::move(result));
    };
    if (context_.is_heavy()) {
      context_.backend().cores.Schedule(std::move(run));
    } else {
      run();
    }
  }
  return absl::OkStatus();
}

}  // namespace nigh::rpc
