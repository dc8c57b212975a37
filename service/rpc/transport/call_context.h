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

// Holds what the transport tracks for every call, whatever its streaming type.
// It admits the call, reserves memory for its messages, cuts off a stalled
// client, and records the metrics at the end. It must be destroyed before
// gRPC's context.
class CallContext final : private StallDetector::Waiter {
 public:
  CallContext(const Endpoint& endpoint, grpc::CallbackServerContext& context);
  ~CallContext();

  // If this is not OK, there is no call, and only SetFinalStatus may follow.
  const absl::Status& admission() const { return admission_; }
  const std::shared_ptr<Call>& call() const { return call_; }

  // Returns the class of work that is to handle a request, or none for gRPC's
  // own thread. The first request must be admitted to that class.
  absl::StatusOr<std::optional<WorkClass>> ClassOf(
      const grpc::ByteBuffer& request, bool is_first) const;
  Scheduler& scheduler() const { return endpoint_.transport.scheduler; }
  absl::Status Deliver(const grpc::ByteBuffer& request);
  // This takes the response's bytes.
  absl::Status ToByteBuffer(EncodedResponse& response,
                            grpc::ByteBuffer& buffer);

  // The time between these two counts as the server's time on the call.
  void StartClock() { start_ = absl::Now(); }
  void StopClock();
  // A health watch mostly waits for a change, which is not the server's time.
  bool is_timed() const { return endpoint_.needs_backend; }

  // If the time between these two passes the stall timeout, the call is
  // cancelled.
  void BeginWaitForClient();
  void EndWaitForClient();

  void NoteCancelled();
  // Records the status with which the call ends, and converts it for gRPC.
  grpc::Status SetFinalStatus(const absl::Status& status);

 private:
  absl::Status Admit();
  absl::StatusOr<std::shared_ptr<const Grant>> FindGrant() const;
  absl::Status CheckNotStalled() const;
  absl::Status CheckGrantStillHolds() const;
  void LogRefusal(const absl::Status& status) const;
  void OnStalled() override;
  void RecordMetrics();

  const Endpoint& endpoint_;
  grpc::CallbackServerContext& context_;
  const Scheduler::CallSlot slot_;
  Backend* const backend_;
  const uint64_t security_version_;
  std::shared_ptr<const Grant> grant_;  // Null unless a token was found.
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
