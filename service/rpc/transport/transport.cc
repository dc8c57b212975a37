#include "service/rpc/transport/transport.h"

#include <google/protobuf/descriptor.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/server_callback_handlers.h>
#include <grpcpp/impl/service_type.h>

#include <algorithm>
#include <deque>
#include <iterator>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "service/log.h"
#include "service/rpc/limits.h"
#include "service/rpc/methods.h"
#include "service/rpc/transport/acceptor.h"
#include "service/rpc/transport/call_reactor.h"
#include "service/rpc/transport/credentials.h"
#include "service/rpc/transport/health.h"

namespace nigh::rpc {
namespace {

// The last responses get this long to be sent before the connections are
// closed.
constexpr absl::Duration kFinalFlushTime = absl::Milliseconds(200);

// gRPC's reflection service holds a thread for each stream, and asks for no
// token.
constexpr int kMaxReflectionThreads = 32;

// Registers methods as generated code does, but from a table, and with messages
// left as bytes: answers are written straight from the pages, and a request
// that does not parse gets an explanation.
class Service final : public grpc::Service {
  using Kind = grpc::internal::RpcMethod;
  using Bytes = grpc::ByteBuffer;

 public:
  // `endpoint` must outlive this.
  void Add(const Endpoint& endpoint) {
    const google::protobuf::MethodDescriptor& rpc = endpoint.rpc;
    paths_.push_back(
        absl::StrCat("/", rpc.service()->full_name(), "/", rpc.name()));
    if (rpc.client_streaming() && rpc.server_streaming()) {
      Bind<grpc::internal::CallbackBidiHandler>(Kind::BIDI_STREAMING, endpoint,
                                                BeginBidiStream);
    } else if (rpc.client_streaming()) {
      Bind<grpc::internal::CallbackClientStreamingHandler>(
          Kind::CLIENT_STREAMING, endpoint, BeginClientStream);
    } else if (rpc.server_streaming()) {
      Bind<grpc::internal::CallbackServerStreamingHandler>(
          Kind::SERVER_STREAMING, endpoint, BeginServerStream);
    } else {
      Bind<grpc::internal::CallbackUnaryHandler>(Kind::NORMAL_RPC, endpoint,
                                                 BeginUnary);
    }
  }

 private:
  template <template <typename, typename> class Handler, typename Begin>
  void Bind(Kind::RpcType kind, const Endpoint& endpoint, Begin begin) {
    AddMethod(new grpc::internal::RpcServiceMethod(paths_.back().c_str(), kind,
                                                   nullptr));
    MarkMethodRawCallback(
        static_cast<int>(paths_.size()) - 1,
        new Handler<Bytes, Bytes>([&endpoint, begin](auto*... arguments) {
          return begin(endpoint, *arguments...);
        }));
  }

  std::deque<std::string> paths_;  // gRPC keeps pointers to them.
};

void SetLimits(const TransportOptions& options, int max_calls,
               grpc::ServerBuilder& builder) {
  builder.SetMaxReceiveMessageSize(kMaxRequestBytes);
  builder.SetResourceQuota(grpc::ResourceQuota()
                               .Resize(options.buffer_bytes)
                               .SetMaxThreads(kMaxReflectionThreads));
  // A call is not counted until its request has arrived. This limit is above
  // --max-calls, so that one connection's excess calls are refused and not
  // queued.
  builder.AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS,
                             2 * max_calls + 100);
  // gRPC 1.51 inflates a message whole before it checks the size.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  // By default a client that has vanished is kept for two hours, and one that
  // pings more often than every five minutes is dropped.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 60'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 60'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(
      GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5'000);
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, 20'000);
}

class GrpcTransport final : public Transport {
 public:
  GrpcTransport(const TransportOptions& options,
                const CurrentSecurity& security, Scheduler& scheduler,
                CallMetrics& metrics)
      : state_{options, security, scheduler},
        health_(options.extra_health_service) {
    const auto add = [&](const std::string& name, Role role, bool needs_backend,
                         auto new_call) {
      const auto& rpc =
          *google::protobuf::DescriptorPool::generated_pool()->FindMethodByName(
              name);
      endpoints_.push_back(
          {rpc, role, needs_backend, new_call,
           metrics.Add(needs_backend ? rpc.name() : "Health" + rpc.name()),
           state_});
      services_[rpc.service()->full_name()].Add(endpoints_.back());
    };
    std::vector<Method> methods = AllMethods();
    std::ranges::copy(options.extra_methods, std::back_inserter(methods));
    for (const Method& method : methods) {
      add(method.name, method.role, true,
          [make = method.new_call](Backend* backend) {
            return make(*backend);
          });
    }
    add("grpc.health.v1.Health.Check", Role::kAnyone, false,
        [this](Backend*) { return health_.NewCheck(); });
    add("grpc.health.v1.Health.Watch", Role::kAnyone, false,
        [this](Backend*) { return health_.NewWatch(); });
  }

  ~GrpcTransport() override {
    if (server_) Drain(absl::ZeroDuration());
  }

  absl::Status Listen() {
    ASSIGN_OR_RETURN(std::unique_ptr<ListeningSockets> sockets,
                     ListeningSockets::Open(state_.options.address));
    port_ = sockets->port();

    // Debian's Abseil detects deadlocks by default, which makes each of gRPC's
    // locks take a global one too.
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
    // gRPC's messages are only for debugging, because any stranger can cause
    // one with a failed handshake.
    gpr_set_log_function([](gpr_log_func_args* line) {
      Log(LogLevel::kDebug, "grpc", {{"says", line->message}});
    });
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();

    grpc::ServerBuilder builder;
    credentials_ = NewServerCredentials(state_.security);
    intake_ = builder.experimental().AddExternalConnectionAcceptor(
        grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
        credentials_);
    // The server does not serve channelz, so collecting its data would be
    // wasted.
    builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
    SetLimits(state_.options, state_.scheduler.options().max_calls, builder);
    for (auto& [name, service] : services_) builder.RegisterService(&service);
    server_ = builder.BuildAndStart();
    if (!server_) {
      return absl::InvalidArgumentError(
          "gRPC refuses the TLS settings; --log-level debug shows why");
    }
    acceptor_.emplace(std::move(sockets), state_.connections,
                      [this](int listener, int accepted) {
                        Intake::NewConnectionParameters connection;
                        connection.listener_fd = listener;
                        connection.fd = accepted;
                        intake_->HandleNewConnection(&connection);
                      });
    return absl::OkStatus();
  }

  int port() const override { return port_; }

  Connections::Counts CountConnections() override {
    return state_.connections.Count();
  }

  void Serve(Backend& backend) override {
    state_.backend = &backend;
    health_.Set(true);
  }

  void SetExtraHealth(bool is_healthy) override {
    health_.SetExtra(is_healthy);
  }

  void AnnounceStop() override { health_.Set(false); }

  void Drain(absl::Duration grace) final {
    health_.Set(false);
    state_.is_draining = true;
    // Shutdown alone would spend all its time on clients that are merely idle.
    const absl::Time deadline = absl::Now() + grace;
    while (state_.scheduler.call_count() > 0 && absl::Now() < deadline)
      absl::SleepFor(absl::Milliseconds(2));
    health_.Close();
    acceptor_.reset();
    server_->Shutdown(absl::ToChronoTime(absl::Now() + kFinalFlushTime));
    server_.reset();
    state_.scheduler.AwaitIdle();
  }

 private:
  using Intake = grpc::experimental::ExternalConnectionAcceptor;

  TransportState state_;
  Health health_;
  std::deque<Endpoint> endpoints_;
  std::map<std::string, Service> services_;
  int port_ = 0;
  std::shared_ptr<grpc::ServerCredentials> credentials_;
  std::unique_ptr<Intake> intake_;
  std::unique_ptr<grpc::Server> server_;
  std::optional<Acceptor> acceptor_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Transport>> Transport::Start(
    const TransportOptions& options, const CurrentSecurity& security,
    Scheduler& scheduler, CallMetrics& metrics) {
  auto transport =
      std::make_unique<GrpcTransport>(options, security, scheduler, metrics);
  RETURN_IF_ERROR(transport->Listen());
  return transport;
}

}  // namespace nigh::rpc
