#include "service/rpc/queries/parallel_answer.h"

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <latch>
#include <memory>
#include <string>
#include <utility>

#include "base/status_macros.h"

namespace nigh::rpc {

// One part, which is run by whichever thread comes to it first.
class ParallelAnswer::Task {
 public:
  Task(Part part, std::shared_ptr<QueryLimits> limits)
      : part_(std::move(part)), limits_(std::move(limits)) {}

  void RunUnlessBegun() {
    if (has_begun_.exchange(true)) return;
    messages_ = Run();
    part_ = nullptr;
    done_.count_down();
  }

  // Runs the part or waits for it, and adds its cost to `counters`.
  absl::StatusOr<Messages> Finish(QueryCounters& counters) {
    RunUnlessBegun();
    done_.wait();
    counters.Add(counters_);
    return std::move(messages_);
  }

 private:
  // The messages count against the query's limits until they are sent.
  absl::StatusOr<Messages> Run() {
    RETURN_IF_ERROR(limits_->Check());
    ASSIGN_OR_RETURN(Messages messages, part_(counters_));
    size_t bytes = 0;
    for (const std::string& message : messages) bytes += message.capacity();
    RETURN_IF_ERROR(limits_->Check(static_cast<int64_t>(bytes)));
    return messages;
  }

  Part part_;
  const std::shared_ptr<QueryLimits> limits_;
  std::atomic<bool> has_begun_ = false;
  std::latch done_{1};
  absl::StatusOr<Messages> messages_;
  QueryCounters counters_;
};

absl::StatusOr<Answer::StreamState> ParallelAnswer::Next(std::string& message) {
  RETURN_IF_ERROR(BeginParts());
  while (ready_.empty()) {
    if (running_.empty()) return kDone;
    // While this call pins pages, none that the parts evict can be freed.
    context_.EndStep();
    absl::StatusOr<Messages> messages =
        running_.front()->Finish(context_.counters());
    context_.BeginStep();
    running_.pop_front();
    ASSIGN_OR_RETURN(ready_, std::move(messages));
    std::ranges::reverse(ready_);
    OnPartDone();
    RETURN_IF_ERROR(BeginParts());
  }
  message = std::move(ready_.back());
  ready_.pop_back();
  RETURN_IF_ERROR(
      context_.limits()->Check(-static_cast<int64_t>(message.capacity())));
  return ready_.empty() && running_.empty() ? kDone : kMore;
}

absl::Status ParallelAnswer::BeginParts() {
  static const size_t kAhead = 2 * static_cast<size_t>(CoreCount());
  while (has_more_parts_ &&
         running_.size() < (context_.is_heavy() ? kAhead : 1)) {
    ASSIGN_OR_RETURN(Part part, NextPart());
    has_more_parts_ = part != nullptr;
    if (!has_more_parts_) break;
    const auto task = running_.emplace_back(
        std::make_shared<Task>(std::move(part), context_.limits()));
    if (context_.is_heavy()) {
      context_.backend().scheduler.Schedule(WorkClass::kBackground,
                                            [task] { task->RunUnlessBegun(); });
    } else {
      task->RunUnlessBegun();
    }
  }
  return absl::OkStatus();
}

}  // namespace nigh::rpc
