#ifndef NIGH_SERVICE_RPC_TRANSPORT_TRANSPORT_H_
#define NIGH_SERVICE_RPC_TRANSPORT_TRANSPORT_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "service/rpc/backend.h"
#include "service/rpc/call.h"
#include "service/rpc/transport/call_metrics.h"
#include "service/rpc/transport/connections.h"
#include "service/rpc/transport/security.h"

namespace nigh::rpc {

struct TransportOptions {
  std::string address = "127.0.0.1:7447";  // Or "unix:PATH".
  int max_connections = 1024;
  // RPCs to serve besides those of the API.
  std::vector<Method> extra_methods;
  // A name whose health can be asked for, besides the server's. It may be
  // empty.
  std::string extra_health_service;
  // How long a client may leave an answer unread, or an import unfinished.
  absl::Duration stall_timeout = absl::Minutes(2);
  // A call that the server spends longer on is logged.
  absl::Duration slow_call = absl::Seconds(1);
  // The limit on gRPC's own buffers, which fill before the server sees a call.
  size_t buffer_bytes = size_t{1} << 30;
};

// A gRPC server, on the callback API, with reflection and the health service.
class Transport {
 public:
  // The transport listens at once, but is NOT_SERVING and refuses calls until
  // Serve. The three references must outlive it.
  static absl::StatusOr<std::unique_ptr<Transport>> Start(
      const TransportOptions& options, const CurrentSecurity& security,
      Scheduler& scheduler, CallMetrics& metrics);

  virtual ~Transport() = default;

  virtual int port() const = 0;
  virtual Connections::Counts CountConnections() = 0;

  // `backend` must last until Drain returns.
  virtual void Serve(Backend& backend) = 0;

  // The extra health service is SERVING only while this is true.
  virtual void SetExtraHealth(bool is_healthy) = 0;

  // Health says NOT_SERVING from now on, though calls are still served.
  virtual void AnnounceStop() = 0;

  // Refuses new calls, cancels those that outlast `grace`, and returns when
  // all have ended.
  virtual void Drain(absl::Duration grace) = 0;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_TRANSPORT_TRANSPORT_H_
