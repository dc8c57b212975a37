#ifndef NIGH_SERVICE_RPC_TRANSPORT_CALL_METRICS_H_
#define NIGH_SERVICE_RPC_TRANSPORT_CALL_METRICS_H_

#include <array>
#include <atomic>
#include <deque>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "absl/time/time.h"

namespace prometheus {
class Counter;
class Gauge;
class Histogram;
class Registry;
template <typename T>
class Family;
}  // namespace prometheus

namespace nigh::rpc {

// Counts and times each RPC, for Prometheus.
class CallMetrics {
 public:
  // The metrics of one RPC. Thread-safe.
  class MethodMetrics {
   public:
    MethodMetrics(CallMetrics& all, std::string method);

    void Begin();
    void End(absl::StatusCode code, absl::Duration busy);

   private:
    CallMetrics& all_;
    const std::string method_;
    prometheus::Gauge& in_flight_;
    prometheus::Histogram& seconds_;
    // There is a counter for each status code, created on first use.
    std::array<std::atomic<prometheus::Counter*>, 17> ended_ = {};
  };

  CallMetrics();

  MethodMetrics& Add(const std::string& method) {
    return methods_.emplace_back(*this, method);
  }

  const std::shared_ptr<prometheus::Registry>& registry() const {
    return registry_;
  }

 private:
  const std::shared_ptr<prometheus::Registry> registry_;
  prometheus::Family<prometheus::Counter>& ended_;
  prometheus::Family<prometheus::Gauge>& in_flight_;
  prometheus::Family<prometheus::Histogram>& seconds_;
  std::deque<MethodMetrics> methods_;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_TRANSPORT_CALL_METRICS_H_
