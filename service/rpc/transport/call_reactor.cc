#include "service/rpc/transport/call_reactor.h"

#include <optional>
#include <utility>

#include "base/mutex.h"
#include "service/rpc/transport/call_context.h"

namespace nigh::rpc {
namespace {

using grpc::ByteBuffer;
using Context = grpc::CallbackServerContext;

// It lives until gRPC is done with it, which is after Finish, and may be at
// once and on another thread. So Finish is the last thing that anything here
// does.
template <typename Reactor>
class CallReactor : public Reactor {
 public:
  CallReactor(const Endpoint& endpoint, Context& context)
      : call_context_(endpoint, context) {}

  // For a call with one request.
  void Start(const ByteBuffer& request) {
    if (!IsAdmitted()) return;
    call_context_.StartClock();
    Take(request, /*is_first=*/true, [this](const absl::Status& status) {
      status.ok() ? Produce() : End(status);
    });
  }

  void OnCancel() final { call_context_.NoteCancelled(); }
  void OnDone() final { delete this; }

 protected:
  virtual void Send(Message message) = 0;
  virtual void End(const absl::Status& status) {
    this->Finish(call_context_.Conclude(status));
  }

  // On false, the call has been ended.
  bool IsAdmitted() {
    if (call_context_.admission().ok()) return true;
    End(call_context_.admission());
    return false;
  }

  // Gives the call a request, on a thread that suits its size.
  template <typename Then>
  void Take(const ByteBuffer& request, bool is_first, Then then) {
    const auto work = call_context_.ClassOf(request, is_first);
    if (!work.ok()) return then(work.status());
    auto deliver = [this, &request, then] {
      then(call_context_.Deliver(request));
    };
    *work ? call_context_.scheduler().Schedule(**work, deliver) : deliver();
  }

  void Produce() {
    const std::shared_ptr<Call> call =
        call_context_.call();  // This may go meanwhile.
    call->Produce([this](absl::StatusOr<Message> message) {
      call_context_.StopClock();
      message.ok() ? Send(*std::move(message)) : End(message.status());
    });
  }

  CallContext& call_context() { return call_context_; }

 private:
  CallContext call_context_;
};

template <typename Reactor>
class OneResponse : public CallReactor<Reactor> {
 public:
  OneResponse(const Endpoint& endpoint, Context& context, ByteBuffer& response)
      : CallReactor<Reactor>(endpoint, context), response_(response) {}

 private:
  void Send(Message message) final {
    this->call_context().AwaitClient();
    this->End(this->call_context().Pack(std::move(message.bytes), response_));
  }

  ByteBuffer& response_;
};

class ManyResponses final
    : public CallReactor<grpc::ServerWriteReactor<ByteBuffer>> {
 public:
  using CallReactor::CallReactor;

  void OnWriteDone(bool ok) override {
    call_context().HeardFromClient();
    if (!ok) {
      End(absl::CancelledError());
      return;
    }
    if (call_context().is_timed()) call_context().StartClock();
    Produce();
  }

 private:
  void Send(Message message) override {
    if (const absl::Status status =
            call_context().Pack(std::move(message.bytes), response_);
        !status.ok()) {
      End(status);
      return;
    }
    call_context().AwaitClient();
    if (message.is_last) {
      StartWriteAndFinish(&response_, {},
                          call_context().Conclude(absl::OkStatus()));
    } else {
      StartWrite(&response_);
    }
  }

  ByteBuffer response_;
};

class ManyRequests final
    : public OneResponse<grpc::ServerReadReactor<ByteBuffer>> {
 public:
  ManyRequests(const Endpoint& endpoint, Context& context, ByteBuffer& response)
      : OneResponse(endpoint, context, response), context_(context) {}

  void Begin() {
    if (IsAdmitted()) Read();
  }

  void OnReadDone(bool ok) override {
    call_context().HeardFromClient();
    call_context().StartClock();
    if (!ok) {
      ConfirmEnd();
      return;
    }
    Take(request_, std::exchange(is_first_, false),
         [this](const absl::Status& status) {
           call_context().StopClock();
           status.ok() ? Read() : End(status);
         });
  }

  void OnSendInitialMetadataDone(bool ok) override {
    if (ok && !context_.IsCancelled()) {
      Produce();
    } else {
      End(absl::CancelledError());
    }
  }

 private:
  void Read() {
    call_context().AwaitClient();
    StartRead(&request_);
  }

  // A read fails in the same way whether the client finished or broke off, and
  // IsCancelled may not know yet. Only a stream that stands can still send.
  void ConfirmEnd() { StartSendInitialMetadata(); }

  Context& context_;
  ByteBuffer request_;
  bool is_first_ = true;
};

// Requests and responses flow independently. Only the responses' side ends it.
class TwoWay final
    : public CallReactor<grpc::ServerBidiReactor<ByteBuffer, ByteBuffer>> {
 public:
  using CallReactor::CallReactor;

  void Begin() {
    if (!IsAdmitted()) return;
    call_context().AwaitClient();
    StartRead(&request_);
    Produce();
  }

  void OnReadDone(bool ok) override {
    const bool is_first = std::exchange(is_first_, false);
    if (is_first) call_context().HeardFromClient();
    if (!ok) {
      call_context().call()->EndRequests(absl::OkStatus());
      return;
    }
    {
      const MutexLock lock(mutex_);
      if (ending_) return;
      is_taking_ = true;
    }
    Take(request_, is_first,
         [this](const absl::Status& status) { OnTaken(status); });
  }

  void OnWriteDone(bool ok) override {
    call_context().HeardFromClient();
    ok ? Produce() : End(absl::CancelledError());
  }

 private:
  void OnTaken(const absl::Status& status) {
    if (!status.ok()) call_context().call()->EndRequests(status);
    MutexLock lock(mutex_);
    if (!ending_ && status.ok()) {
      // Its reaction needs the lock, and so this lasts until that is let go.
      StartRead(&request_);
    }
    is_taking_ = false;
    const std::optional<absl::Status> ending = ending_;
    lock.Unlock();
    if (ending) CallReactor::End(*ending);
  }

  void Send(Message message) override {
    if (const absl::Status status =
            call_context().Pack(std::move(message.bytes), response_);
        !status.ok()) {
      End(status);
      return;
    }
    call_context().AwaitClient();
    StartWrite(&response_);
  }

  // No read may begin after the Finish, and no pool may still have a request.
  void End(const absl::Status& status) override {
    MutexLock lock(mutex_);
    ending_ = status;
    if (is_taking_) return;
    lock.Unlock();
    CallReactor::End(status);
  }

  ByteBuffer request_;
  ByteBuffer response_;
  bool is_first_ = true;
  Mutex mutex_;
  bool is_taking_ ABSL_GUARDED_BY(mutex_) = false;
  std::optional<absl::Status> ending_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

grpc::ServerUnaryReactor* BeginUnary(const Endpoint& endpoint, Context& context,
                                     const ByteBuffer& request,
                                     ByteBuffer& response) {
  auto* exchange =
      new OneResponse<grpc::ServerUnaryReactor>(endpoint, context, response);
  exchange->Start(request);
  return exchange;
}

grpc::ServerWriteReactor<ByteBuffer>* BeginManyResponses(
    const Endpoint& endpoint, Context& context, const ByteBuffer& request) {
  auto* exchange = new ManyResponses(endpoint, context);
  exchange->Start(request);
  return exchange;
}

grpc::ServerReadReactor<ByteBuffer>* BeginManyRequests(const Endpoint& endpoint,
                                                       Context& context,
                                                       ByteBuffer& response) {
  auto* exchange = new ManyRequests(endpoint, context, response);
  exchange->Begin();
  return exchange;
}

grpc::ServerBidiReactor<ByteBuffer, ByteBuffer>* BeginTwoWay(
    const Endpoint& endpoint, Context& context) {
  auto* exchange = new TwoWay(endpoint, context);
  exchange->Begin();
  return exchange;
}

}  // namespace nigh::rpc
