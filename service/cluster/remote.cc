#include "service/cluster/remote.h"

#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/client_unary_call.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/support/client_callback.h>

#include <utility>

#include "absl/time/clock.h"
#include "base/mutex.h"

namespace nigh::cluster {
namespace {

using grpc::internal::RpcMethod;

// Without this, a member of etcd that is cut off from its leader keeps a watch
// open and silent. A server of ours takes no notice of it.
void RequireLeader(grpc::ClientContext& context) {
  context.AddMetadata("hasleader", "true");
}

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()),
          status.error_message()};
}

std::shared_ptr<grpc::ChannelCredentials> NewCredentials(
    const TlsSource& source) {
  if (!source) return grpc::InsecureChannelCredentials();
  const Tls tls = source();
  return grpc::SslCredentials({.pem_root_certs = tls.authorities,
                               .pem_private_key = tls.key,
                               .pem_cert_chain = tls.certificate});
}

// Reads a stream while its caller sleeps. With gRPC's blocking reader, the
// thread that waits on etcd's watch would poll the server's sockets too, and
// slow them.
class StreamReader final : public grpc::ClientReadReactor<Remote::Proto> {
 public:
  bool Read(Remote::Proto& response) {
    StartRead(&response);
    const MutexLock lock(mutex_);
    while (!was_read_.has_value()) changed_.Wait(mutex_);
    return std::exchange(was_read_, std::nullopt).value_or(false);
  }

  absl::Status Finish() {
    RemoveHold();
    const MutexLock lock(mutex_);
    while (!is_done_) changed_.Wait(mutex_);
    return status_;
  }

  void OnReadDone(bool ok) override {
    const MutexLock lock(mutex_);
    was_read_ = ok;
    changed_.NotifyOne();
  }

  void OnDone(const grpc::Status& status) override {
    const MutexLock lock(mutex_);
    status_ = FromGrpc(status);
    is_done_ = true;
    changed_.NotifyOne();
  }

 private:
  Mutex mutex_;
  CondVar changed_;
  std::optional<bool> was_read_ ABSL_GUARDED_BY(mutex_);
  bool is_done_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status status_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

Remote::Remote(const std::string& address, const TlsSource& tls) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // Despite its name, this is how long one attempt to connect may take.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, 5'000);
  // Both kinds of server drop a client that pings within five seconds.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 10'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 10'000);
  // Newer versions of gRPC take the keepalive's time limit from this.
  arguments.SetInt("grpc.http2.ping_timeout_ms", 10'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  channel_ = grpc::CreateCustomChannel(address, NewCredentials(tls), arguments);
}

absl::Status Remote::Call(const char* method, const Proto& request,
                          Proto& response, absl::Duration timeout,
                          const std::stop_token& stop) const {
  grpc::ClientContext context;
  RequireLeader(context);
  context.set_deadline(absl::ToChronoTime(absl::Now() + timeout));
  const std::stop_callback cancel(stop, [&] { context.TryCancel(); });
  return FromGrpc(grpc::internal::BlockingUnaryCall<Proto, Proto>(
      channel_.get(), RpcMethod(method, RpcMethod::NORMAL_RPC), &context,
      request, &response));
}

absl::Status Remote::Stream(const char* method, const Proto& request,
                            Proto& response,
                            absl::FunctionRef<absl::Status()> take,
                            const std::stop_token& stop) const {
  grpc::ClientContext context;
  RequireLeader(context);
  const std::stop_callback cancel(stop, [&] { context.TryCancel(); });
  StreamReader stream;
  grpc::internal::ClientCallbackReaderFactory<Proto>::Create(
      channel_.get(), RpcMethod(method, RpcMethod::SERVER_STREAMING), &context,
      &request, &stream);
  stream.AddHold();
  stream.StartCall();
  absl::Status status;
  while (stream.Read(response)) {
    if (!status.ok()) continue;  // Finish needs the stream drained.
    status = take();
    if (!status.ok()) context.TryCancel();
  }
  status.Update(stream.Finish());
  return status;
}

}  // namespace nigh::cluster
