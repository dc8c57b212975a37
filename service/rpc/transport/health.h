#ifndef NIGH_SERVICE_RPC_TRANSPORT_HEALTH_H_
#define NIGH_SERVICE_RPC_TRANSPORT_HEALTH_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "base/mutex.h"
#include "service/rpc/call.h"

namespace nigh::rpc {

// Implements gRPC's standard health service. We cannot use gRPC's own, because
// that says SERVING as soon as the server listens. Thread-safe.
class Health {
 public:
  // It also answers for `extra_service`, unless that is empty. That service is
  // SERVING only while the server is and SetExtra has said so.
  explicit Health(std::string extra_service)
      : extra_service_(std::move(extra_service)) {}

  std::shared_ptr<Call> NewCheck();
  std::shared_ptr<Call> NewWatch();

  void Set(bool is_serving) ABSL_LOCKS_EXCLUDED(mutex_);
  void SetExtra(bool is_healthy) ABSL_LOCKS_EXCLUDED(mutex_);
  // Ends each watch, once it has been told the last state.
  void Close() ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  class HealthCall;

  std::vector<std::shared_ptr<HealthCall>> WaitingCalls() const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::string extra_service_;
  Mutex mutex_;
  bool is_extra_healthy_ ABSL_GUARDED_BY(mutex_) = false;
  bool is_serving_ ABSL_GUARDED_BY(mutex_) = false;
  bool is_closed_ ABSL_GUARDED_BY(mutex_) = false;
  absl::flat_hash_set<HealthCall*> waiting_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_TRANSPORT_HEALTH_H_
