#include "service/rpc/peer.h"

#include <memory>
#include <utility>

#include "base/status_macros.h"
#include "service/cluster/membership.h"
#include "service/cluster/snapshot_transfer.h"
#include "service/rpc/backend.h"
#include "service/rpc/request/arguments.h"

namespace nigh::rpc {
namespace {

class SnapshotCall final : public Call {
 public:
  static std::shared_ptr<Call> New(Backend& backend) {
    return std::make_shared<SnapshotCall>(backend);
  }

  explicit SnapshotCall(Backend& backend) : backend_(backend) {}

  absl::Status Receive(absl::string_view bytes) override {
    RETURN_IF_ERROR(ParseRequest(bytes, request_));
    return backend_.scheduler.Admit(WorkClass::kQuick);
  }

  // The first step checks the secret, so a stranger takes no heavy thread.
  void Produce(Respond respond) override {
    backend_.scheduler.Schedule(
        sender_ ? WorkClass::kHeavy : WorkClass::kQuick,
        [this, self = shared_from_this(),
         respond = std::move(respond)]() mutable { respond(Next()); });
  }

 private:
  absl::StatusOr<EncodedResponse> Next() {
    if (!sender_) {
      SnapshotPtr snapshot = backend_.store.snapshot();
      RETURN_IF_ERROR(cluster::CheckPeerSecret(*snapshot, request_.secret()));
      RETURN_IF_ERROR(backend_.scheduler.Admit(WorkClass::kHeavy));
      sender_ = std::make_unique<cluster::SnapshotSender>(std::move(snapshot));
    }
    ASSIGN_OR_RETURN(const cluster::CopySnapshotResponse part, sender_->Next());
    return EncodedResponse{part.SerializeAsString(), sender_->is_done()};
  }

  Backend& backend_;
  cluster::CopySnapshotRequest request_;
  std::unique_ptr<cluster::SnapshotSender> sender_;
};

}  // namespace

Method CopySnapshotMethod() {
  return {"nigh.cluster.PeerService.CopySnapshot", Role::kAnyone,
          SnapshotCall::New};
}

}  // namespace nigh::rpc
