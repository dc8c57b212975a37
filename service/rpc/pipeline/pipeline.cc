// The Pipeline RPC. Each of its calls is the same Call that its own RPC makes.

#include "service/rpc/pipeline/pipeline.h"

#include <functional>
#include <optional>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/match.h"
#include "base/status_macros.h"
#include "nigh/v1/pipeline.pb.h"
#include "service/rpc/methods.h"
#include "service/rpc/pipeline/messages.h"

namespace nigh::rpc {
namespace {

// No call is started, and no request is read, while one of these is reached.
constexpr size_t kMaxUnsentBytes = size_t{1} << 20;
constexpr size_t kMaxReads = 256;
constexpr size_t kMaxWrites = 32'768;
constexpr size_t kMaxWriteBytes = size_t{8} << 20;
// While calls are being started, replies wait until they come to this much.
constexpr size_t kWorthSendingBytes = size_t{64} << 10;

// Returns the RPC whose request is in that field of a PipelineCall, or null.
const Method* MethodOf(uint32_t kind) {
  static const auto* const kMethods = [] {
    auto* methods = new absl::flat_hash_map<uint32_t, Method>;
    const auto& requests = *v1::PipelineCall::descriptor()->oneof_decl(0);
    for (const Method& method : AllMethods()) {
      const auto* rpc = requests.file()->pool()->FindMethodByName(method.name);
      for (int i = 0; i < requests.field_count(); ++i) {
        if (requests.field(i)->message_type() == rpc->input_type())
          methods->emplace(requests.field(i)->number(), method);
      }
    }
    return methods;
  }();
  const auto found = kMethods->find(kind);
  return found == kMethods->end() ? nullptr : &found->second;
}

// One thread at a time starts the calls, in order. Any thread may finish one.
class PipelineCall final : public Call {
 public:
  explicit PipelineCall(Backend& backend) : backend_(backend) {}

  // Every write that was started gets its reply, so the rest are safe to
  // resend.
  void EndWhenServerStops() {
    on_stop_.emplace(backend_.stopping.get_token(),
                     [this, weak = weak_from_this()] {
                       if (const auto self = weak.lock())
                         EndRequests(MarkRetryable(
                             absl::UnavailableError("the server is stopping")));
                     });
  }

  absl::Status Receive(absl::string_view bytes) override {
    request_.assign(bytes.data(), bytes.size());
    ASSIGN_OR_RETURN(std::vector<PipelinedCall> calls,
                     SplitPipelineRequest(request_));
    MutexLock lock(mutex_);
    if (!failure_.ok()) return absl::OkStatus();
    calls_ = std::move(calls);
    next_call_ = 0;
    work_class_ =
        Scheduler::ClassOfRequest(bytes.size()).value_or(WorkClass::kQuick);
    is_starting_ = true;
    lock.Unlock();
    StartCalls();
    return absl::OkStatus();
  }

  void WhenReadyForRequest(absl::AnyInvocable<void()> ready) override {
    Update([&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      ready_ = std::move(ready);
    });
  }

  void Produce(Respond respond) override {
    Update([&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      respond_ = std::move(respond);
    });
  }

  // After a failure, the writes that have been started are still answered.
  void EndRequests(const absl::Status& status) override {
    std::vector<std::shared_ptr<Call>> cancelled;
    Update([&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      has_ended_ = true;
      failure_.Update(status);
      if (status.ok()) return;
      next_call_ = calls_.size();
      for (const auto& [number, read] : reads_) cancelled.push_back(read);
      reads_.clear();
    });
    for (const std::shared_ptr<Call>& read : cancelled) read->Cancel();
  }

  void Cancel() override { EndRequests(absl::CancelledError()); }

 private:
  // A call that has been started.
  struct Started {
    PipelinedCall call;
    uint64_t number;
    bool is_write;
  };

  void StartCalls() ABSL_LOCKS_EXCLUDED(mutex_) {
    MutexLock lock(mutex_);
    while (next_call_ < calls_.size() && HasRoom()) {
      const PipelinedCall call = calls_[next_call_++];
      lock.Unlock();
      if (const absl::Status refusal = Start(call); !refusal.ok()) {
        NoteError(refusal);
        const MutexLock error_lock(mutex_);
        outbox_.AddError(call, refusal);
      }
      lock.Lock();
    }
    lock.Unlock();
    Update([this]()
               ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { is_starting_ = false; });
  }

  absl::Status Start(const PipelinedCall& call) ABSL_LOCKS_EXCLUDED(mutex_) {
    backend_.pipelined_calls.fetch_add(1, std::memory_order_relaxed);
    const Method* method = MethodOf(call.kind);
    if (method == nullptr) {
      return absl::InvalidArgumentError(
          "the call has no request that this server knows; give k_nearest, "
          "get_points, upsert_points, update_points or delete_points");
    }
    RETURN_IF_ERROR(grant().CheckRole(method->role));
    const std::shared_ptr<Call> inner = method->new_call(backend_);
    inner->set_grant(shared_grant());
    RETURN_IF_ERROR(inner->Receive(call.request));

    MutexLock lock(mutex_);
    if (!failure_.ok()) return absl::OkStatus();
    const Started started = {call, ++started_, method->role > Role::kRead};
    if (started.is_write) {
      ++writes_;
      write_bytes_ += call.request.size();
      unordered_write_ = started.number;
    } else {
      reads_.emplace(started.number, inner);
    }
    lock.Unlock();

    inner->Produce([this, started, self = shared_from_this()](
                       const absl::StatusOr<EncodedResponse>& answer) {
      Finish(started, answer);
    });
    if (started.is_write && inner->is_in_order()) {
      lock.Lock();
      unordered_write_ = 0;
    }
    return absl::OkStatus();
  }

  void Finish(const Started& started,
              const absl::StatusOr<EncodedResponse>& answer) {
    if (!answer.ok()) NoteError(answer.status());
    Update([&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      absl::Status status = answer.status();
      if (started.is_write) {
        --writes_;
        write_bytes_ -= started.call.request.size();
        if (unordered_write_ == started.number) unordered_write_ = 0;
      } else if (reads_.erase(started.number) == 0) {
        return;  // It was cancelled.
      } else if (status.ok()) {
        status = unsent_memory_.GrowTo(outbox_.bytes() + answer->bytes.size());
      }
      status.ok() ? outbox_.AddAnswer(started.call, answer->bytes)
                  : outbox_.AddError(started.call, status);
    });
  }

  void NoteError(const absl::Status& error) const {
    ++backend_.pipelined_errors;
    if (!absl::IsPermissionDenied(error)) return;
    backend_.pipeline_refusals.Write(LogLevel::kWarning, "refused a call",
                                     {{"method", "Pipeline"},
                                      {"cause", error.message()},
                                      {"token", grant().name}});
  }

  // A write that has yet to take its place in the log holds up later calls.
  bool HasRoom() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return unordered_write_ == 0 && outbox_.bytes() < kMaxUnsentBytes &&
           reads_.size() < kMaxReads && writes_ < kMaxWrites &&
           write_bytes_ < kMaxWriteBytes;
  }

  // Runs `edit` under the lock, and then does whatever that has made possible.
  template <typename Edit>
  void Update(Edit edit) ABSL_LOCKS_EXCLUDED(mutex_) {
    MutexLock lock(mutex_);
    edit();
    const bool is_idle = !is_starting_ && next_call_ == calls_.size();
    Respond respond;
    std::optional<absl::StatusOr<EncodedResponse>> response;
    if (respond_) response = TakeResponse(is_idle);
    if (response) respond = std::exchange(respond_, nullptr);

    absl::AnyInvocable<void()> ready;
    if (is_idle && (HasRoom() || !failure_.ok())) {
      ready = std::exchange(ready_, nullptr);
    } else if (!is_idle && !is_starting_ && HasRoom()) {
      is_starting_ = true;
      backend_.scheduler.Schedule(
          work_class_, [this, self = shared_from_this()] { StartCalls(); });
    }
    lock.Unlock();
    if (ready) ready();
    if (response) respond(*std::move(response));
  }

  std::optional<absl::StatusOr<EncodedResponse>> TakeResponse(bool is_idle)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (absl::IsCancelled(failure_)) return failure_;
    if (outbox_.bytes() >= (is_starting_ ? kWorthSendingBytes : 1)) {
      EncodedResponse message = {.bytes = outbox_.TakeMessage(),
                                 .is_last = false,
                                 .reports_writes = true};
      if (outbox_.bytes() == 0) unsent_memory_.Release();
      return message;
    }
    if (!has_ended_ || !is_idle || writes_ > 0 || !reads_.empty())
      return std::nullopt;
    if (!failure_.ok()) return failure_;
    return EncodedResponse();
  }

  Backend& backend_;
  std::string request_;  // It changes only while no call is being started.

  Mutex mutex_;
  std::vector<PipelinedCall> calls_ ABSL_GUARDED_BY(mutex_);
  size_t next_call_ ABSL_GUARDED_BY(mutex_) = 0;
  WorkClass work_class_ ABSL_GUARDED_BY(mutex_) = WorkClass::kQuick;
  bool is_starting_ ABSL_GUARDED_BY(mutex_) = false;
  uint64_t started_ ABSL_GUARDED_BY(mutex_) = 0;

  absl::flat_hash_map<uint64_t, std::shared_ptr<Call>> reads_
      ABSL_GUARDED_BY(mutex_);
  size_t writes_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t write_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t unordered_write_ ABSL_GUARDED_BY(mutex_) = 0;

  Outbox outbox_ ABSL_GUARDED_BY(mutex_);
  MemoryReservation unsent_memory_ ABSL_GUARDED_BY(mutex_){
      &backend_.scheduler.call_memory()};
  Respond respond_ ABSL_GUARDED_BY(mutex_);
  absl::AnyInvocable<void()> ready_ ABSL_GUARDED_BY(mutex_);
  bool has_ended_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);

  std::optional<std::stop_callback<std::function<void()>>> on_stop_;
};

}  // namespace

std::shared_ptr<Call> NewPipeline(Backend& backend) {
  const auto call = std::make_shared<PipelineCall>(backend);
  call->EndWhenServerStops();
  return call;
}

}  // namespace nigh::rpc
