#ifndef NIGH_SERVICE_RPC_TRANSPORT_HEALTH_H_
#define NIGH_SERVICE_RPC_TRANSPORT_HEALTH_H_

#include <memory>
#include <mutex>

#include "absl/container/flat_hash_set.h"
#include "service/rpc/call.h"

namespace nigh::rpc {

// The standard health service. gRPC's own says SERVING from the moment that it
// listens. Thread-safe.
class Health {
 public:
  // It also answers for `extra_service`, unless that is empty. That service is
  // SERVING only while the server is and SetExtra has said so.
  explicit Health(std::string extra_service)
      : extra_service_(std::move(extra_service)) {}

  std::shared_ptr<Call> NewCheck();
  std::shared_ptr<Call> NewWatch();

  void Set(bool is_serving);
  void SetExtra(bool is_healthy);
  // Ends each watch, once it has been told the last state.
  void Close();

 private:
  class Inquiry;

  void Tell(std::unique_lock<std::mutex> lock);

  const std::string extra_service_;
  std::mutex mutex_;
  bool is_extra_healthy_ = false;
  bool is_serving_ = false;
  bool is_closed_ = false;
  absl::flat_hash_set<Inquiry*> waiting_;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_TRANSPORT_HEALTH_H_
