#include "service/rpc/read_call.h"

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <protozero/pbf_writer.hpp>
#include "absl/algorithm/container.h"
#include "service/rpc/waiting.h"

namespace nigh::rpc {

void ReadCall::Produce(Respond respond) {
  respond_ = std::move(respond);
  if (answer_) {
    RunAs(WorkClass::kHeavy, &ReadCall::Step);
  } else if (options_.min_revision() > 0 &&
             options_.min_revision() > backend_.store.snapshot()->revision) {
    CheckAndAwaitRevision();
  } else if (options_.cold()) {
    RunAs(FirstClass(), &ReadCall::Start);
  } else {
    Start();
  }
}

// A cold query is heavy from the start, because it may need a checkpoint.
WorkClass ReadCall::FirstClass() const {
  return options_.cold() || admitted_ == WorkClass::kHeavy ? WorkClass::kHeavy
                                                           : WorkClass::kQuick;
}

void ReadCall::NoteRequestSize(size_t bytes) {
  if (Scheduler::ClassOfRequest(bytes) == WorkClass::kHeavy)
    admitted_ = WorkClass::kHeavy;
}

void ReadCall::Cancel() {
  const std::shared_ptr<Call> self = shared_from_this();
  MutexLock lock(mutex_);
  cancellation_.request_stop();
  if (!ticket_ || !backend_.store.publisher().Cancel(*ticket_)) return;
  lock.Unlock();
  Reply(absl::CancelledError());
}

void ReadCall::CheckAndAwaitRevision() {
  CheckBeforeWaiting(
      backend_, std::string(collection()),
      [this](Space space) { return Check(space); },
      [this, self = shared_from_this()](absl::Status status) {
        status.ok() ? AwaitRevision() : Reply(std::move(status));
      });
}

void ReadCall::AwaitRevision() {
  MutexLock lock(mutex_);
  if (cancellation_.stop_requested()) {
    lock.Unlock();
    Reply(absl::CancelledError());
    return;
  }
  ticket_ = rpc::AwaitRevision(backend_.store, options_.min_revision(),
                               [this, self = shared_from_this()] {
                                 RunAs(FirstClass(), &ReadCall::StartIfReached);
                               });
}

void ReadCall::StartIfReached() {
  absl::Status status = CheckReached(backend_.store, options_.min_revision());
  status.ok() ? Start() : Reply(std::move(status));
}

void ReadCall::Start() {
  answer_.reset();
  auto context = std::make_unique<QueryContext>(
      backend_, options_, filter_, cancellation_.get_token(), grant());
  if (context_) context->InheritCosts(*context_);
  context_ = std::move(context);
  if (admitted_ == WorkClass::kHeavy) context_->MakeHeavy();

  AnswerOr answer = Begin(*context_);
  if (!answer.ok()) {
    Reply(std::move(answer).status());
    return;
  }
  answer_ = *std::move(answer);

  const WorkClass work = answer_->work_class();
  if (work != WorkClass::kQuick) context_->MakeHeavy();
  if (work != WorkClass::kMaintenance &&
      (admitted_ == WorkClass::kHeavy || answer_->TryAnswerInline())) {
    Step();
  } else {
    RunAs(work, &ReadCall::Step);
  }
}

void ReadCall::Step() {
  EncodedResponse message;
  context_->BeginStep();
  const absl::StatusOr<Answer::StreamState> state =
      answer_->Next(message.bytes);
  context_->EndStep();
  if (context_->is_timed_out()) {
    RunAs(WorkClass::kHeavy, &ReadCall::Start);
    return;
  }

  absl::Status status = state.status();
  message.is_last = state.value_or(Answer::kDone) == Answer::kDone;
  if (!message.is_last && !context_->is_heavy()) {
    // A refusal must come before any of the answer is sent.
    status = backend_.scheduler.Admit(WorkClass::kHeavy);
    context_->MakeHeavy();
  }
  if (!status.ok()) {
    Reply(status);
    return;
  }
  if (!message.is_last) {
    admitted_ = WorkClass::kHeavy;
  } else if (options_.explain()) {
    protozero::pbf_writer(message.bytes)
        .add_message(stats_field_, context_->Stats().SerializeAsString());
  }
  Reply(std::move(message));
}

void ReadCall::RunAs(WorkClass work, void (ReadCall::*step)()) {
  if (std::exchange(admitted_, work) != work) {
    if (absl::Status status = backend_.scheduler.Admit(work); !status.ok()) {
      Reply(std::move(status));
      return;
    }
  }
  if (context_) context_->ReleasePages();
  backend_.scheduler.Schedule(work, [this, step, self = shared_from_this()] {
    if (cancellation_.stop_requested()) {
      Reply(absl::CancelledError());
    } else {
      (this->*step)();
    }
  });
}

void ReadCall::Describe(std::vector<LogField>& fields) const {
  fields.push_back(CollectionField(collection()));
  if (!context_) return;
  const v1::QueryStats stats = context_->Stats();
  fields.emplace_back("algorithm", stats.algorithm());
  fields.emplace_back("nodes", stats.nodes_visited());
  fields.emplace_back("pages",
                      absl::c_accumulate(stats.pages_read(), uint64_t{0}));
}

// The next Produce may come before this returns.
void ReadCall::Reply(absl::StatusOr<EncodedResponse> message) {
  // The memory is released before the client hears, or the client's next call
  // could be refused for lack of it.
  if (context_ && (!message.ok() || message->is_last)) {
    answer_.reset();
    context_->limits()->Release();
  }
  std::exchange(respond_, nullptr)(std::move(message));
}

}  // namespace nigh::rpc
