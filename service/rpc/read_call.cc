#include "service/rpc/read_call.h"

#include <protozero/pbf_writer.hpp>
#include <utility>

#include "absl/algorithm/container.h"
#include "service/rpc/limits.h"

namespace nigh::rpc {

void ReadCall::Produce(Respond respond) {
  respond_ = std::move(respond);
  if (answer_) {
    RunOn(&Backend::heavy, &ReadCall::Step);
  } else if (options_.min_revision() > 0 &&
             options_.min_revision() > backend_.store.snapshot()->revision) {
    AwaitRevision();
  } else if (options_.cold()) {
    RunOn(FirstPool(), &ReadCall::Start);
  } else {
    Start();
  }
}

// Making a tree cold may take a checkpoint.
Backend::Pool ReadCall::FirstPool() const {
  return options_.cold() || pool_ == &Backend::heavy ? &Backend::heavy
                                                     : &Backend::workers;
}

void ReadCall::NoteRequestSize(size_t bytes) {
  if (bytes > kMaxLightRequestBytes) pool_ = &Backend::heavy;
}

void ReadCall::Cancel() {
  const std::shared_ptr<Call> self = shared_from_this();
  std::unique_lock lock(mutex_);
  cancellation_.request_stop();
  if (!ticket_ || !backend_.store.publisher().Cancel(*ticket_)) return;
  lock.unlock();
  Reply(absl::CancelledError());
}

void ReadCall::AwaitRevision() {
  std::unique_lock lock(mutex_);
  if (cancellation_.stop_requested()) {
    lock.unlock();
    Reply(absl::CancelledError());
    return;
  }
  ticket_ = backend_.store.publisher().Await(
      options_.min_revision(), [this, self = shared_from_this()] {
        RunOn(FirstPool(), &ReadCall::StartIfReached);
      });
}

void ReadCall::StartIfReached() {
  absl::Status status =
      backend_.store.publisher().CheckReached(options_.min_revision());
  status.ok() ? Start() : Reply(std::move(status));
}

void ReadCall::Start() {
  answer_.reset();
  auto context = std::make_unique<QueryContext>(backend_, options_, filter_,
                                                cancellation_.get_token());
  if (context_) context->Inherit(*context_);
  context_ = std::move(context);
  if (pool_ == &Backend::heavy) context_->MakeHeavy();
  AnswerOr answer = Begin(*context_);
  if (!answer.ok()) {
    Reply(std::move(answer).status());
    return;
  }
  answer_ = *std::move(answer);
  const Answer::Weight weight = answer_->weight();
  if (weight != Answer::kUnknown) context_->MakeHeavy();
  if (weight == Answer::kBuilds) {
    RunOn(&Backend::maintenance, &ReadCall::Step);
  } else if (pool_ == &Backend::heavy || answer_->TryAnswerInline()) {
    Step();
  } else {
    RunOn(weight == Answer::kHeavy ? &Backend::heavy : &Backend::workers,
          &ReadCall::Step);
  }
}

void ReadCall::Step() {
  Message message;
  context_->Resume();
  const absl::StatusOr<Answer::Progress> progress =
      answer_->Next(message.bytes);
  context_->Pause();
  if (context_->is_late()) {
    RunOn(&Backend::heavy, &ReadCall::Start);
    return;
  }
  absl::Status status = progress.status();
  message.is_last = progress.value_or(Answer::kDone) == Answer::kDone;
  if (!message.is_last && !context_->is_heavy()) {
    status = backend_.Admit(&Backend::heavy);  // Before any of it is sent.
    context_->MakeHeavy();
  }
  if (!status.ok()) {
    Reply(status);
    return;
  }
  if (!message.is_last) {
    pool_ = &Backend::heavy;
  } else if (options_.explain()) {
    protozero::pbf_writer(message.bytes)
        .add_message(stats_field_, context_->Stats().SerializeAsString());
  }
  Reply(std::move(message));
}

void ReadCall::RunOn(Backend::Pool pool, void (ReadCall::*step)()) {
  if (std::exchange(pool_, pool) != pool) {
    if (absl::Status status = backend_.Admit(pool); !status.ok()) {
      Reply(std::move(status));
      return;
    }
  }
  if (context_) context_->Unpin();
  (backend_.*pool).Schedule([this, step, self = shared_from_this()] {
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
void ReadCall::Reply(absl::StatusOr<Message> message) {
  // Before the client hears, or its next call could be refused for this one's
  // memory.
  if (context_ && (!message.ok() || message->is_last)) {
    answer_.reset();
    context_->limits()->Release();
  }
  std::exchange(respond_, nullptr)(std::move(message));
}

}  // namespace nigh::rpc
