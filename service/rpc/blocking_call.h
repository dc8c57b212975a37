#ifndef NIGH_SERVICE_RPC_BLOCKING_CALL_H_
#define NIGH_SERVICE_RPC_BLOCKING_CALL_H_

#include <stop_token>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "base/cancellation.h"
#include "base/status_macros.h"
#include "service/rpc/backend.h"
#include "service/rpc/call.h"
#include "service/rpc/request/arguments.h"

namespace nigh::rpc {

// A unary call that `kRun` answers, holding a thread of the class `kWork` for
// as long as it takes. `kCheck` checks the request before it waits.
template <typename Request, auto kRun, WorkClass kWork,
          absl::Status (*kCheck)(const Request&)>
class BlockingCall final : public Call {
 public:
  explicit BlockingCall(Backend& backend) : backend_(backend) {}

  absl::Status Receive(absl::string_view bytes) override {
    RETURN_IF_ERROR(Parse(bytes, request_));
    bool names_collection = false;
    if constexpr (requires { request_.collection(); })
      names_collection = !request_.collection().empty();
    RETURN_IF_ERROR(kCheck(request_));
    return names_collection ? absl::OkStatus() : grant().CheckWholeStore();
  }

  void Produce(Respond respond) override {
    if (absl::Status status = backend_.scheduler.Admit(kWork); !status.ok()) {
      respond(std::move(status));
      return;
    }
    backend_.scheduler.Schedule(
        kWork, [this, self = shared_from_this(),
                respond = std::move(respond)]() mutable { respond(Run()); });
  }

  void Cancel() override { stop_.request_stop(); }

 private:
  absl::StatusOr<EncodedResponse> Run() {
    RETURN_IF_ERROR(CheckNotCancelled(stop_.get_token()));
    ASSIGN_OR_RETURN(const auto response,
                     kRun(request_, backend_, stop_.get_token()));
    return EncodedResponse{response.SerializeAsString()};
  }

  Backend& backend_;
  Request request_;
  std::stop_source stop_;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_BLOCKING_CALL_H_
