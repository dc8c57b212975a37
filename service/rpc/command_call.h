#ifndef NIGH_SERVICE_RPC_COMMAND_CALL_H_
#define NIGH_SERVICE_RPC_COMMAND_CALL_H_

#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "base/status_macros.h"
#include "google/protobuf/arena.h"
#include "service/rpc/backend.h"
#include "service/rpc/call.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/spaces.h"
#include "service/rpc/request/write_id.h"
#include "service/rpc/waiting.h"

namespace nigh::rpc {

// Returns the first answer to the write with that id, if the store remembers
// one. It may read the disk.
absl::StatusOr<std::optional<PastWrite>> FindPastWrite(
    Store& store, const std::optional<WriteId>& id);

// A unary call that is one Command. It holds no thread while it waits. `Rpc`
// says how to translate:
//
//   using Request = ...;
//   // The second argument is the collection's, and may be left out.
//   static absl::StatusOr<Command> ToCommand(const Request&, Space);
//   static Response ToResponse(const WriteResult&);
template <typename Rpc>
class CommandCall final : public Call {
  using Request = typename Rpc::Request;

 public:
  explicit CommandCall(Backend& backend) : backend_(backend) {}

  absl::Status Receive(absl::string_view bytes) override {
    // A small request, such as one move, then allocates almost nothing.
    alignas(std::max_align_t) std::array<char, 1024> first_block;
    google::protobuf::Arena arena(first_block.data(), first_block.size());
    Request& request = *google::protobuf::Arena::CreateMessage<Request>(&arena);
    RETURN_IF_ERROR(Parse(bytes, request));
    RETURN_IF_ERROR(CheckName("collection", request.collection()));
    collection_ = request.collection();
    ASSIGN_OR_RETURN(write_id_, ToWriteId(request));
    command_ = ToCommand(request);
    if constexpr (kNeedsSpace) {
      if (command_.ok()) return absl::OkStatus();
      absl::Status anywhere = CheckInSomeSpace(
          [&](Space space) { return Rpc::ToCommand(request, space).status(); });
      if (anywhere.ok()) {
        saved_request_ = std::string(bytes);
        return absl::OkStatus();
      }
      if (absl::IsNotFound(command_.status())) return anywhere;
    }
    return command_.status();
  }

  void Produce(Respond respond) override {
    respond_ = std::move(respond);
    if (command_.ok()) {
      is_in_order_ = Submit();
      return;
    }
    // The request is sound, but does not fit the collection as this store has
    // it. The store may be behind the log, or the request may be a repeat of
    // one from before the collection was dropped.
    CatchUp(backend_,
            absl::IsNotFound(command_.status()) ? absl::InfiniteDuration()
                                                : kTimeToConfirmSpace,
            Scheduler::ClassOfRequest(saved_request_.size())
                .value_or(WorkClass::kQuick),
            [this, self = shared_from_this()](const absl::Status& caught_up) {
              RetryAfterCatchUp(caught_up);
            });
  }

  bool is_in_order() const override { return is_in_order_; }

  void Describe(std::vector<LogField>& fields) const override {
    fields.push_back(CollectionField(collection_));
  }

 private:
  static constexpr bool kNeedsSpace = requires(Request request, Space space) {
    Rpc::ToCommand(request, space);
  };

  absl::StatusOr<Command> ToCommand(const Request& request) const {
    if constexpr (kNeedsSpace) {
      ASSIGN_OR_RETURN(const CollectionPtr collection,
                       backend_.store.snapshot()->Find(collection_));
      return Rpc::ToCommand(request, collection->tree.space);
    } else {
      return Rpc::ToCommand(request);
    }
  }

  void RetryAfterCatchUp(const absl::Status& caught_up) {
    const auto earlier = FindPastWrite(backend_.store, write_id_);
    if (!earlier.ok()) return Reply(earlier.status());
    if (const std::optional<PastWrite>& write = *earlier; write && write_id_)
      return Reply(write->AnswerTo(*write_id_));

    Request request;
    request.ParseFromString(saved_request_);
    command_ = ToCommand(request);
    if (command_.ok()) {
      Submit();
      return;
    }
    const bool may_exist =
        absl::IsNotFound(command_.status()) && !caught_up.ok();
    Reply(may_exist ? caught_up : command_.status());
  }

  bool Submit() {
    if (write_id_) *command_->mutable_write_id() = *write_id_;
    return backend_.store.writes().Submit(
        *std::move(command_), [this, self = shared_from_this()](
                                  const Outcome& outcome) { Reply(outcome); });
  }

  void Reply(const Outcome& outcome) {
    if (!outcome.ok()) {
      respond_(outcome.status());
      return;
    }
    respond_(
        EncodedResponse{.bytes = Rpc::ToResponse(*outcome).SerializeAsString(),
                        .reports_writes = true});
  }

  Backend& backend_;
  std::string collection_;
  std::optional<WriteId> write_id_;
  absl::StatusOr<Command> command_;
  std::string saved_request_;  // It is parsed again after catching up.
  Respond respond_;
  bool is_in_order_ = false;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_COMMAND_CALL_H_
