#ifndef NIGH_SERVICE_RPC_TRANSPORT_CALL_REACTOR_H_
#define NIGH_SERVICE_RPC_TRANSPORT_CALL_REACTOR_H_

// Connects a Call to gRPC's callback API. There is one reactor for each of the
// four streaming types.

#include <google/protobuf/descriptor.h>
#include <grpcpp/grpcpp.h>

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>

#include "absl/status/statusor.h"
#include "base/stall_detector.h"
#include "service/rpc/call.h"
#include "service/rpc/transport/call_metrics.h"
#include "service/rpc/transport/connections.h"
#include "service/rpc/transport/security.h"
#include "service/rpc/transport/transport.h"

namespace nigh::rpc {

// The state that all the calls of one transport share.
struct TransportState {
  const TransportOptions options;
  const CurrentSecurity& security;
  Scheduler& scheduler;
  // Null until the server is ready.
  std::atomic<Backend*> backend = nullptr;
  std::atomic<bool> is_draining = false;
  StallDetector stall_detector{options.stall_timeout};
  Connections connections{options.max_connections};
  // Strangers' refusals must not crowd those of known tokens out of the log.
  LimitedLog unknown_token_log;
  LimitedLog known_token_log;
};

// An RPC that the transport has registered.
struct Endpoint {
  const google::protobuf::MethodDescriptor& rpc;
  Role role;
  // Health calls need no backend, so they are answered during recovery too.
  bool needs_backend;
  std::function<std::shared_ptr<Call>(Backend*)> new_call;
  CallMetrics::MethodMetrics& metrics;
  TransportState& transport;
};

// Each returns a reactor that deletes itself.
grpc::ServerUnaryReactor* BeginUnary(const Endpoint& endpoint,
                                     grpc::CallbackServerContext& context,
                                     const grpc::ByteBuffer& request,
                                     grpc::ByteBuffer& response);
grpc::ServerWriteReactor<grpc::ByteBuffer>* BeginServerStream(
    const Endpoint& endpoint, grpc::CallbackServerContext& context,
    const grpc::ByteBuffer& request);
grpc::ServerReadReactor<grpc::ByteBuffer>* BeginClientStream(
    const Endpoint& endpoint, grpc::CallbackServerContext& context,
    grpc::ByteBuffer& response);
grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* BeginBidiStream(
    const Endpoint& endpoint, grpc::CallbackServerContext& context);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_TRANSPORT_CALL_REACTOR_H_
