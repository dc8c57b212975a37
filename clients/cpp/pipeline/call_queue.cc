#include "clients/cpp/pipeline/call_queue.h"

#include <algorithm>
#include <utility>

#include "absl/time/clock.h"

namespace nigh::client_internal {
namespace {

constexpr size_t kMaxCallsInMessage = 10'000;
constexpr size_t kMaxMessageBytes = size_t{1} << 20;
// A search for expired calls visits every slot, so searches are this far apart.
constexpr absl::Duration kExpiryInterval = absl::Milliseconds(5);

// Marks a thread that is running callbacks. Such a thread must not wait for
// room, because it may be the one that would make room.
class CallbackScope {
 public:
  CallbackScope() { ++depth(); }
  CallbackScope(const CallbackScope&) = delete;
  CallbackScope& operator=(const CallbackScope&) = delete;
  ~CallbackScope() { --depth(); }

  static bool is_active() { return depth() > 0; }

 private:
  static int& depth() {
    thread_local int depth = 0;
    return depth;
  }
};

void FailAll(std::vector<PipelinedCall> calls) {
  const CallbackScope scope;
  for (PipelinedCall& call : calls) call.Fail();
}

bool MayRetry(const PipelinedCall& call, const Failure& failure) {
  return failure.was_rejected ||
         (call.is_idempotent() && absl::IsUnavailable(failure.status));
}

Failure ToFailure(const v1::PipelineReply::Error& error) {
  const auto code = error.code() == 0
                        ? absl::StatusCode::kUnknown
                        : static_cast<absl::StatusCode>(error.code());
  return {absl::Status(code, error.message()), error.retryable()};
}

}  // namespace

CallQueue::CallQueue(Session& session, const PipelineOptions& options)
    : session_(session),
      max_calls_(std::max<size_t>(options.max_calls, 1)),
      max_bytes_(std::max<size_t>(options.max_bytes, 1)) {}

void CallQueue::Add(PipelinedCall call) {
  MutexLock lock(mutex_);
  if (absl::Status status = AwaitRoom(call.deadline()); !status.ok()) {
    lock.Unlock();
    call.RecordFailure(/*was_rejected=*/true, std::move(status));
    call.Fail();
    return;
  }
  if (free_.empty()) {
    free_.push_back(static_cast<uint32_t>(slots_.size()));
    slots_.emplace_back();
  }
  const uint32_t index = free_.back();
  free_.pop_back();
  bytes_ += call.size();
  if (call.deadline() < next_deadline_) {
    next_deadline_ = call.deadline();
    timer_wakeup_.NotifyAll();
  }
  Slot& slot = slots_[index];
  slot.call = std::move(call);
  slot.sequence = ++last_sequence_;
  slot.tag = slot.sequence << 32 | index;
  slot.state = State::kUnsent;
  unsent_.push_back(slot.tag);
  const bool is_first = unsent_.size() == 1;
  lock.Unlock();
  if (is_first) sender_wakeup_.NotifyAll();
}

void CallQueue::Close(absl::Time deadline) {
  MutexLock lock(mutex_);
  is_closed_ = true;
  NotifyProgress();
  while (!is_finished() && caller_wakeup_.WaitUntil(mutex_, deadline)) {
  }
  const absl::Status why = absl::CancelledError("the pipeline was closed");
  std::vector<PipelinedCall> failed;
  for (Slot& slot : slots_) {
    if (slot.state != State::kFree) failed.push_back(Abandon(slot, why));
  }
  unsent_.clear();
  NotifyProgress();
  lock.Unlock();
  FailAll(std::move(failed));
}

void CallQueue::ExpireCalls() {
  const absl::Status why =
      absl::DeadlineExceededError("the call had no answer by its deadline");
  MutexLock lock(mutex_);
  for (absl::Time now = absl::InfinitePast(); !is_finished();) {
    if (timer_wakeup_.WaitUntil(
            mutex_, std::max(next_deadline_, now + kExpiryInterval)))
      continue;
    now = absl::Now();
    next_deadline_ = absl::InfiniteFuture();
    std::vector<PipelinedCall> failed;
    for (Slot& slot : slots_) {
      if (slot.state == State::kFree) continue;
      if (slot.call.deadline() <= now) {
        // The server knows no deadlines, and runs only so many of a stream's
        // reads at once. Only the end of the stream frees an abandoned one.
        is_draining_ |= slot.state == State::kSent && !slot.call.is_write();
        failed.push_back(Abandon(slot, why));
      } else {
        next_deadline_ = std::min(next_deadline_, slot.call.deadline());
      }
    }
    if (failed.empty()) continue;
    std::erase_if(unsent_, [this](uint64_t tag) {
      mutex_.AssertHeld();
      return Find(tag) == nullptr;
    });
    NotifyProgress();
    lock.Unlock();
    FailAll(std::move(failed));
    lock.Lock();
  }
}

bool CallQueue::BeginStream(std::stop_source drained) {
  const MutexLock lock(mutex_);
  while (unsent_.empty() && !is_finished()) sender_wakeup_.Wait(mutex_);
  has_sent_ = is_draining_ = is_broken_ = false;
  retryable_failure_ = {};
  drained_ = std::move(drained);
  return !is_finished();
}

std::string CallQueue::TakeMessage(const std::stop_token& drained,
                                   absl::Time retire_time) {
  std::string message;
  const MutexLock lock(mutex_);
  for (;; sender_wakeup_.Wait(mutex_)) {
    if (drained != drained_.get_token() || is_broken_ || is_draining_ ||
        is_finished())
      return message;
    if (!unsent_.empty()) break;
  }
  if (has_sent_ && absl::Now() >= retire_time) {
    is_draining_ = true;
    NotifyProgress();
    return message;
  }
  has_sent_ = true;
  for (size_t count = 0; count < kMaxCallsInMessage && !unsent_.empty();
       ++count) {
    Slot& slot = slots_[static_cast<uint32_t>(unsent_.front())];
    if (count > 0 && message.size() + slot.call.size() > kMaxMessageBytes)
      break;
    slot.call.AppendTo(message, slot.tag);
    SetState(slot, State::kSent);
    unsent_.pop_front();
  }
  return message;
}

void CallQueue::Deliver(const v1::PipelineResponse& response) {
  std::vector<std::pair<PipelinedCall, const v1::PipelineReply*>> answered;
  answered.reserve(static_cast<size_t>(response.replies_size()));
  MutexLock lock(mutex_);
  for (const v1::PipelineReply& reply : response.replies()) {
    Slot* const slot = Find(reply.tag());
    if (slot == nullptr || slot->state != State::kSent) continue;
    if (reply.has_error()) {
      Failure failure = ToFailure(reply.error());
      slot->call.RecordFailure(failure.was_rejected, failure.status);
      if (MayRetry(slot->call, failure)) {
        SetState(*slot, State::kAwaitingRetry);
        retryable_failure_ = std::move(failure);
        is_draining_ = true;
        continue;
      }
    } else if (slot->call.is_write()) {
      last_made_write_ = std::max(last_made_write_, slot->sequence);
    }
    answered.emplace_back(Remove(*slot), &reply);
  }
  NotifyProgress();
  lock.Unlock();

  const CallbackScope scope;
  for (auto& [call, reply] : answered) {
    if (reply->has_error()) {
      call.Fail();
    } else {
      call.Succeed(*reply, session_);
    }
  }
}

void CallQueue::MarkBroken() {
  const MutexLock lock(mutex_);
  is_broken_ = true;
  sender_wakeup_.NotifyAll();
}

Failure CallQueue::retryable_failure() const {
  const MutexLock lock(mutex_);
  return retryable_failure_;
}

int CallQueue::EndStream(const Failure& failure, int max_retries) {
  MutexLock lock(mutex_);
  std::vector<Slot*> in_order;
  for (Slot& slot : slots_) {
    if (slot.state != State::kFree) in_order.push_back(&slot);
  }
  std::ranges::sort(in_order, {}, &Slot::sequence);

  std::vector<PipelinedCall> failed;
  int most_failures = 0;
  unsent_.clear();
  for (Slot* const slot : in_order) {
    PipelinedCall& call = slot->call;
    bool may_retry = true;
    if (slot->state == State::kAwaitingRetry) {
      may_retry = !call.is_write() || slot->sequence > last_made_write_;
    } else if (slot->state == State::kSent) {
      call.RecordFailure(failure.was_rejected, failure.status);
      may_retry = MayRetry(call, failure);
    } else if (!has_sent_ && !failure.status.ok()) {
      // Otherwise these calls would try for ever to open a stream.
      call.RecordFailure(/*was_rejected=*/true, failure.status);
      may_retry = failure.was_rejected || absl::IsUnavailable(failure.status);
    }
    if (may_retry && call.failures() <= max_retries) {
      most_failures = std::max(most_failures, call.failures());
      SetState(*slot, State::kUnsent);
      unsent_.push_back(slot->tag);
    } else {
      failed.push_back(Remove(*slot));
    }
  }
  NotifyProgress();
  lock.Unlock();
  FailAll(std::move(failed));
  return most_failures;
}

absl::Status CallQueue::AwaitRoom(absl::Time deadline) {
  while (!is_closed_ && is_full() && !CallbackScope::is_active()) {
    if (!caller_wakeup_.WaitUntil(mutex_, deadline)) {
      return absl::DeadlineExceededError(
          "the pipeline had no room for the call by its deadline");
    }
  }
  return is_closed_ ? absl::CancelledError("the pipeline is closed")
                    : absl::OkStatus();
}

CallQueue::Slot* CallQueue::Find(uint64_t tag) {
  const auto index = static_cast<uint32_t>(tag);
  if (index >= slots_.size()) return nullptr;
  Slot& slot = slots_[index];
  return slot.tag == tag && slot.state != State::kFree ? &slot : nullptr;
}

void CallQueue::SetState(Slot& slot, State state) {
  if (slot.state == State::kSent) --sent_count_;
  if (state == State::kSent) ++sent_count_;
  slot.state = state;
}

PipelinedCall CallQueue::Remove(Slot& slot) {
  SetState(slot, State::kFree);
  bytes_ -= slot.call.size();
  free_.push_back(static_cast<uint32_t>(slot.tag));
  return std::move(slot.call);
}

PipelinedCall CallQueue::Abandon(Slot& slot, const absl::Status& why) {
  // A write that was sent may still be made, so its error needs its write_id.
  if (slot.state == State::kSent)
    slot.call.RecordFailure(/*was_rejected=*/false, absl::UnavailableError(""));
  slot.call.RecordFailure(/*was_rejected=*/false, why);
  return Remove(slot);
}

void CallQueue::NotifyProgress() {
  caller_wakeup_.NotifyAll();
  if (is_finished()) {
    timer_wakeup_.NotifyAll();
    sender_wakeup_.NotifyAll();
  }
  if (is_draining_ && sent_count_ == 0) drained_.request_stop();
}

}  // namespace nigh::client_internal
