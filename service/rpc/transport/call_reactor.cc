#include "service/rpc/transport/call_reactor.h"

#include <optional>
#include <utility>

#include "base/mutex.h"
#include "service/rpc/transport/call_context.h"

namespace nigh::rpc {
namespace {

using grpc::ByteBuffer;
using Context = grpc::CallbackServerContext;

// A reactor deletes itself when gRPC is done with it. That may be on another
// thread, immediately after Finish. So nothing here may use the reactor after
// calling Finish.
template <typename Reactor>
class CallReactor : public Reactor {
 public:
  CallReactor(const Endpoint& endpoint, Context& context)
      : call_context_(endpoint, context) {}

  // Starts a call that has exactly one request.
  void Start(const ByteBuffer& request) {
    if (!IsAdmitted()) return;
    call_context_.StartClock();
    Deliver(request, /*is_first=*/true, [this](const absl::Status& status) {
      status.ok() ? Produce() : End(status);
    });
  }

  void OnCancel() final { call_context_.NoteCancelled(); }
  void OnDone() final { delete this; }

 protected:
  virtual void Send(EncodedResponse message) = 0;
  virtual void End(const absl::Status& status) {
    this->Finish(call_context_.SetFinalStatus(status));
  }

  // If this returns false, it has ended the call.
  bool IsAdmitted() {
    if (call_context_.admission().ok()) return true;
    End(call_context_.admission());
    return false;
  }

  // Gives the call a request, on a thread that suits its size.
  template <typename Then>
  void Deliver(const ByteBuffer& request, bool is_first, Then then) {
    const auto work = call_context_.ClassOf(request, is_first);
    if (!work.ok()) return then(work.status());
    auto deliver = [this, &request, then] {
      then(call_context_.Deliver(request));
    };
    const std::optional<WorkClass> work_class = *work;
    work_class ? call_context_.scheduler().Schedule(*work_class, deliver)
               : deliver();
  }

  void Produce() {
    // The reactor may be deleted before Produce returns.
    const std::shared_ptr<Call> call = call_context_.call();
    call->Produce([this](absl::StatusOr<EncodedResponse> message) {
      call_context_.StopClock();
      message.ok() ? Send(*std::move(message)) : End(message.status());
    });
  }

  CallContext& call_context() { return call_context_; }

 private:
  CallContext call_context_;
};

template <typename Reactor>
class SingleResponseReactor : public CallReactor<Reactor> {
 public:
  SingleResponseReactor(const Endpoint& endpoint, Context& context,
                        ByteBuffer& response)
      : CallReactor<Reactor>(endpoint, context), response_(response) {}

 private:
  void Send(EncodedResponse message) final {
    this->call_context().BeginWaitForClient();
    this->End(this->call_context().ToByteBuffer(message, response_));
  }

  ByteBuffer& response_;
};

class ServerStreamReactor final
    : public CallReactor<grpc::ServerWriteReactor<ByteBuffer>> {
 public:
  using CallReactor::CallReactor;

  void OnWriteDone(bool ok) override {
    call_context().EndWaitForClient();
    if (!ok) {
      End(absl::CancelledError());
      return;
    }
    if (call_context().is_timed()) call_context().StartClock();
    Produce();
  }

 private:
  void Send(EncodedResponse message) override {
    if (const absl::Status status =
            call_context().ToByteBuffer(message, response_);
        !status.ok()) {
      End(status);
      return;
    }
    call_context().BeginWaitForClient();
    if (message.is_last) {
      StartWriteAndFinish(&response_, {},
                          call_context().SetFinalStatus(absl::OkStatus()));
    } else {
      StartWrite(&response_);
    }
  }

  ByteBuffer response_;
};

class ClientStreamReactor final
    : public SingleResponseReactor<grpc::ServerReadReactor<ByteBuffer>> {
 public:
  ClientStreamReactor(const Endpoint& endpoint, Context& context,
                      ByteBuffer& response)
      : SingleResponseReactor(endpoint, context, response), context_(context) {}

  void Begin() {
    if (IsAdmitted()) Read();
  }

  void OnReadDone(bool ok) override {
    call_context().EndWaitForClient();
    call_context().StartClock();
    if (!ok) {
      ConfirmEnd();
      return;
    }
    Deliver(request_, std::exchange(is_first_, false),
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
    call_context().BeginWaitForClient();
    StartRead(&request_);
  }

  // A read fails in the same way whether the client finished or disconnected,
  // and IsCancelled may not know yet. Sending tells the two apart, because it
  // succeeds only on a live stream.
  void ConfirmEnd() { StartSendInitialMetadata(); }

  Context& context_;
  ByteBuffer request_;
  bool is_first_ = true;
};

// Requests and responses flow independently. Only the sending side ends the
// call.
class BidiStreamReactor final
    : public CallReactor<grpc::ServerBidiReactor<ByteBuffer, ByteBuffer>> {
 public:
  using CallReactor::CallReactor;

  void Begin() {
    if (!IsAdmitted()) return;
    call_context().BeginWaitForClient();
    StartRead(&request_);
    Produce();
  }

  void OnReadDone(bool ok) override {
    const bool is_first = std::exchange(is_first_, false);
    if (is_first) call_context().EndWaitForClient();
    if (!ok) {
      call_context().call()->EndRequests(absl::OkStatus());
      return;
    }
    {
      const MutexLock lock(mutex_);
      if (final_status_) return;
      is_delivering_ = true;
    }
    Deliver(request_, is_first, [this](const absl::Status& status) {
      // The reactor may be deleted before either of these returns.
      const std::shared_ptr<Call> call = call_context().call();
      status.ok() ? call->WhenReadyForRequest([this] { OnDelivered({}); })
                  : OnDelivered(status);
    });
  }

  void OnWriteDone(bool ok) override {
    call_context().EndWaitForClient();
    ok ? Produce() : End(absl::CancelledError());
  }

 private:
  void OnDelivered(const absl::Status& status) {
    if (!status.ok()) call_context().call()->EndRequests(status);
    MutexLock lock(mutex_);
    if (!final_status_ && status.ok()) {
      // The read starts under the lock, so End cannot finish the call
      // meanwhile.
      StartRead(&request_);
    }
    is_delivering_ = false;
    const std::optional<absl::Status> final_status = final_status_;
    lock.Unlock();
    if (final_status) CallReactor::End(*final_status);
  }

  void Send(EncodedResponse message) override {
    if (const absl::Status status =
            message.is_last ? absl::OkStatus()
                            : call_context().ToByteBuffer(message, response_);
        !status.ok() || message.is_last) {
      End(status);
      return;
    }
    call_context().BeginWaitForClient();
    StartWrite(&response_);
  }

  // No read may begin after Finish, and no thread may still be delivering a
  // request. If one is, OnDelivered finishes the call.
  void End(const absl::Status& status) override {
    MutexLock lock(mutex_);
    final_status_ = status;
    const std::shared_ptr<Call> delivering =
        is_delivering_ ? call_context().call() : nullptr;
    lock.Unlock();
    delivering ? delivering->Cancel() : CallReactor::End(status);
  }

  ByteBuffer request_;
  ByteBuffer response_;
  bool is_first_ = true;
  Mutex mutex_;
  bool is_delivering_ ABSL_GUARDED_BY(mutex_) = false;
  std::optional<absl::Status> final_status_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

grpc::ServerUnaryReactor* BeginUnary(const Endpoint& endpoint, Context& context,
                                     const ByteBuffer& request,
                                     ByteBuffer& response) {
  auto* reactor = new SingleResponseReactor<grpc::ServerUnaryReactor>(
      endpoint, context, response);
  reactor->Start(request);
  return reactor;
}

grpc::ServerWriteReactor<ByteBuffer>* BeginServerStream(
    const Endpoint& endpoint, Context& context, const ByteBuffer& request) {
  auto* reactor = new ServerStreamReactor(endpoint, context);
  reactor->Start(request);
  return reactor;
}

grpc::ServerReadReactor<ByteBuffer>* BeginClientStream(const Endpoint& endpoint,
                                                       Context& context,
                                                       ByteBuffer& response) {
  auto* reactor = new ClientStreamReactor(endpoint, context, response);
  reactor->Begin();
  return reactor;
}

grpc::ServerBidiReactor<ByteBuffer, ByteBuffer>* BeginBidiStream(
    const Endpoint& endpoint, Context& context) {
  auto* reactor = new BidiStreamReactor(endpoint, context);
  reactor->Begin();
  return reactor;
}

}  // namespace nigh::rpc
