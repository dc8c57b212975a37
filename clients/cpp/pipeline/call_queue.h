#ifndef NIGH_CLIENTS_CPP_PIPELINE_CALL_QUEUE_H_
#define NIGH_CLIENTS_CPP_PIPELINE_CALL_QUEUE_H_

// The outstanding calls of a pipeline, from their start until their callbacks.
//
// They are sent on one stream at a time. If a call fails and may be retried,
// the stream takes no more calls, and ends when the rest have their replies.
// The next stream then starts from the oldest call, so writes keep their order.

#include <cstddef>
#include <cstdint>
#include <deque>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/status/status.h"
#include "absl/time/time.h"
#include "base/mutex.h"
#include "clients/cpp/pipeline/call.h"
#include "clients/cpp/pipeline/timed_cond_var.h"
#include "clients/cpp/session.h"
#include "nigh/pipeline.h"
#include "nigh/v1/pipeline.pb.h"

namespace nigh::client_internal {

// Why an attempt failed.
struct Failure {
  absl::Status status;
  // True if the attempt changed nothing, and may succeed if it is repeated.
  bool was_rejected = false;
};

// It is thread-safe, and holds no lock while a callback runs.
class CallQueue {
 public:
  // `session` must outlive every call of Deliver.
  CallQueue(Session& session, const PipelineOptions& options);

  // Waits for room, and then queues the call or fails it.
  void Add(PipelinedCall call) ABSL_LOCKS_EXCLUDED(mutex_);
  // Refuses new calls, waits until `deadline` for the others, and fails any
  // that remain.
  void Close(absl::Time deadline) ABSL_LOCKS_EXCLUDED(mutex_);
  // Fails calls as their deadlines pass, until the queue is closed and empty.
  void ExpireCalls() ABSL_LOCKS_EXCLUDED(mutex_);

  // The steps of one stream follow, in order.

  // Waits for a call. Returns false if the queue is closed and empty. The queue
  // asks `drained` to stop when the stream takes no more calls, and none that
  // it carries is outstanding.
  bool BeginStream(std::stop_source drained) ABSL_LOCKS_EXCLUDED(mutex_);
  // Waits for unsent calls, and returns them as a serialized PipelineRequest.
  // Returns nothing if the stream should take no more, as after `retire_time`.
  // The token of `drained` identifies the stream.
  std::string TakeMessage(const std::stop_token& drained,
                          absl::Time retire_time) ABSL_LOCKS_EXCLUDED(mutex_);
  // Ends the calls that `response` answers, except those that may be retried.
  void Deliver(const v1::PipelineResponse& response)
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Records that the stream will deliver no more replies.
  void MarkBroken() ABSL_LOCKS_EXCLUDED(mutex_);
  // Returns the last failure in this stream's replies that may be retried.
  Failure retryable_failure() const ABSL_LOCKS_EXCLUDED(mutex_);
  // Queues again the calls that may be retried, and fails the others that were
  // tried. `failure` is the stream's own, or OK. Returns the most times that a
  // remaining call has failed.
  int EndStream(const Failure& failure, int max_retries)
      ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  enum class State : uint8_t { kFree, kUnsent, kSent, kAwaitingRetry };

  struct Slot {
    PipelinedCall call;
    uint64_t sequence = 0;  // Calls are numbered from 1 as they are added.
    // The slot's index is in the low half, and the sequence in the high half
    // tells a late reply from one for the slot's next call.
    uint64_t tag = 0;
    State state = State::kFree;
  };

  bool is_full() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return call_count() >= max_calls_ || bytes_ >= max_bytes_;
  }
  bool is_finished() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return is_closed_ && call_count() == 0;
  }
  size_t call_count() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return slots_.size() - free_.size();
  }

  absl::Status AwaitRoom(absl::Time deadline)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Returns null if the call has ended.
  Slot* Find(uint64_t tag) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SetState(Slot& slot, State state) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  PipelinedCall Remove(Slot& slot) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Removes a call that has had no final reply, and records `why` in it.
  PipelinedCall Abandon(Slot& slot, const absl::Status& why)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Wakes the threads that may be waiting for calls to end.
  void NotifyProgress() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Session& session_;
  const size_t max_calls_;
  const size_t max_bytes_;

  mutable Mutex mutex_;
  TimedCondVar caller_wakeup_;
  CondVar sender_wakeup_;
  TimedCondVar timer_wakeup_;
  std::deque<Slot> slots_ ABSL_GUARDED_BY(mutex_);
  std::vector<uint32_t> free_ ABSL_GUARDED_BY(mutex_);
  // The tags of the unsent calls, oldest first.
  std::deque<uint64_t> unsent_ ABSL_GUARDED_BY(mutex_);
  size_t sent_count_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t last_sequence_ ABSL_GUARDED_BY(mutex_) = 0;
  // The sequence of the latest write that is known to have been made.
  uint64_t last_made_write_ ABSL_GUARDED_BY(mutex_) = 0;
  // No call's deadline is earlier than this.
  absl::Time next_deadline_ ABSL_GUARDED_BY(mutex_) = absl::InfiniteFuture();
  bool is_closed_ ABSL_GUARDED_BY(mutex_) = false;

  // These describe the current stream.
  bool has_sent_ ABSL_GUARDED_BY(mutex_) = false;
  bool is_draining_ ABSL_GUARDED_BY(mutex_) = false;  // It takes no more calls.
  std::stop_source drained_ ABSL_GUARDED_BY(mutex_);
  bool is_broken_ ABSL_GUARDED_BY(mutex_) = false;
  Failure retryable_failure_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_PIPELINE_CALL_QUEUE_H_
