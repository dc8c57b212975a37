#ifndef NIGH_SERVICE_NIGHD_METRICS_SERVER_H_
#define NIGH_SERVICE_NIGHD_METRICS_SERVER_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "service/rpc/backend.h"
#include "service/rpc/transport/call_metrics.h"
#include "service/rpc/transport/transport.h"

namespace nigh {

// Serves /metrics over HTTP, for Prometheus.
class MetricsServer {
 public:
  // `address` is HOST:PORT. The references must outlive the server.
  static absl::StatusOr<std::unique_ptr<MetricsServer>> Start(
      const std::string& address, const rpc::CallMetrics& calls,
      rpc::Transport& transport, rpc::Backend& backend);

  virtual ~MetricsServer() = default;

  virtual int port() const = 0;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_NIGHD_METRICS_SERVER_H_
