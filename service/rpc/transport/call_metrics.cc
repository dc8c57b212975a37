#include "service/rpc/transport/call_metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>

#include <utility>

namespace nigh::rpc {

CallMetrics::CallMetrics()
    : registry_(std::make_shared<prometheus::Registry>()),
      ended_(prometheus::BuildCounter()
                 .Name("nigh_calls_total")
                 .Help("Calls that have ended, by their status.")
                 .Register(*registry_)),
      in_flight_(prometheus::BuildGauge()
                     .Name("nigh_calls_in_flight")
                     .Help("Calls that have begun and not ended.")
                     .Register(*registry_)),
      seconds_(prometheus::BuildHistogram()
                   .Name("nigh_call_seconds")
                   .Help("The server's time on a call, without that spent "
                         "waiting for the client.")
                   .Register(*registry_)) {}

CallMetrics::MethodMetrics::MethodMetrics(CallMetrics& all, std::string method)
    : all_(all),
      method_(std::move(method)),
      in_flight_(all.in_flight_.Add({{"method", method_}})),
      seconds_(all.seconds_.Add(
          {{"method", method_}},
          prometheus::Histogram::BucketBoundaries{
              1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30})) {}

void CallMetrics::MethodMetrics::Begin() { in_flight_.Increment(); }

void CallMetrics::MethodMetrics::End(absl::StatusCode code,
                                     absl::Duration busy) {
  std::atomic<prometheus::Counter*>& counter =
      ended_.at(static_cast<size_t>(code));
  // If two threads race here, Add gives both the same counter.
  if (counter == nullptr)
    counter = &all_.ended_.Add(
        {{"method", method_}, {"code", absl::StatusCodeToString(code)}});
  counter.load()->Increment();
  seconds_.Observe(absl::ToDoubleSeconds(busy));
  in_flight_.Decrement();
}

}  // namespace nigh::rpc
