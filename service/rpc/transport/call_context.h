#ifndef NIGH_SERVICE_RPC_TRANSPORT_CALL_CONTEXT_H_
#define NIGH_SERVICE_RPC_TRANSPORT_CALL_CONTEXT_H_

#include <grpcpp/grpcpp.h>

#include <atomic>
#include <memory>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/memory_pool.h"
#include "service/rpc/call.h"
#include "service/rpc/transport/call_reactor.h"

namespace nigh::rpc {

// One call's way through the server, whatever its shape: its admission, the
// memory of its messages, its client's stalls, and its record when it ends. It
// must go before its context does.
class CallContext final : private StallDetector::Waiter {
 public:
  CallContext(const Endpoint& endpoint, grpc::CallbackServerContext& context);
  ~CallContext();

  // If this is not OK, there is no call, and only Conclude may follow.
  const absl::Status& admission() const { return admission_; }
  const std::shared_ptr<Call>& call() const { return call_; }

  // Returns the class of work that is to handle a request, or none for gRPC's
  // own thread. The first request must be admitted to that class.
  absl::StatusOr<std::optional<WorkClass>> ClassOf(
      const grpc::ByteBuffer& request, bool is_first) const;
  Scheduler& scheduler() const { return endpoint_.transport.scheduler; }
  absl::Status Deliver(const grpc::ByteBuffer& request);
  absl::Status ToByteBuffer(std::string response, grpc::ByteBuffer& buffer);

  // The server's time runs from one of these to the other.
  void StartClock() { start_ = absl::Now(); }
  void StopClock();
  // A health watch waits for news, not for the server.
  bool is_timed() const { return endpoint_.needs_backend; }

  // And the client's, from one of these to the other.
  void BeginWaitForClient();
  void EndWaitForClient();

  void NoteCancelled();
  // Notes how the call ends, and gives that in gRPC's terms.
  grpc::Status SetFinalStatus(const absl::Status& status);

 private:
  absl::Status Admit();
  void OnStalled() override;
  void RecordMetrics();

  const Endpoint& endpoint_;
  grpc::CallbackServerContext& context_;
  const Scheduler::CallSlot slot_;
  Backend* const backend_;
  const absl::Status admission_;
  const std::shared_ptr<Call> call_;
  MemoryReservation requests_;
  MemoryReservation responses_;

  std::atomic<bool> awaits_client_ = false;
  std::atomic<bool> was_cancelled_ = false;
  absl::Time start_ = absl::InfiniteFuture();
  absl::Duration busy_;
  absl::StatusCode code_ = absl::StatusCode::kOk;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_TRANSPORT_CALL_CONTEXT_H_
