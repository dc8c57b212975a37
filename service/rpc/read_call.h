#ifndef NIGH_SERVICE_RPC_READ_CALL_H_
#define NIGH_SERVICE_RPC_READ_CALL_H_

#include <google/protobuf/arena.h>

#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>

#include "base/status_macros.h"
#include "service/rpc/call.h"
#include "service/rpc/query_context.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/filter.h"

namespace nigh::rpc {

// A call that reads. It waits for its min_revision, begins an Answer, and takes
// one message from it for each that the client reads.
//
// The first message is made on gRPC's own thread if it is at hand, and else on
// a worker. A call is heavy, and needs a place in that pool, if it says so, if
// it has more to send, or if it is still working after a moment. It then begins
// again there, so that no worker is held for long.
class ReadCall : public Call {
 public:
  void Produce(Respond respond) final;
  void Cancel() final;
  void Describe(std::vector<LogField>& fields) const final;

 protected:
  // The response's field for its QueryStats is `stats_field`, if it has one.
  ReadCall(Backend& backend, int stats_field)
      : backend_(backend), stats_field_(stats_field) {}

  virtual AnswerOr Begin(QueryContext& context) = 0;
  virtual absl::string_view collection() const = 0;

  // The heavy pool has taken on a large request already, to parse it.
  void NoteRequestSize(size_t bytes);

  google::protobuf::Arena& arena() { return arena_; }
  v1::QueryOptions& options() { return options_; }
  FilterPtr& filter() { return filter_; }

 private:
  Backend::Pool FirstPool() const;
  void AwaitRevision();
  void StartIfReached();
  void Start();
  void Step();
  // Refuses the call instead, if it is new to that pool and there is no room.
  void RunOn(Backend::Pool pool, void (ReadCall::*step)());
  void Reply(absl::StatusOr<Message> message);

  Backend& backend_;
  const int stats_field_;
  google::protobuf::Arena arena_;
  v1::QueryOptions options_;
  FilterPtr filter_;
  std::unique_ptr<QueryContext> context_;
  std::unique_ptr<Answer> answer_;
  Respond respond_;
  Backend::Pool pool_ = nullptr;  // That which has taken it on.

  std::mutex mutex_;
  std::stop_source cancellation_;
  std::optional<SnapshotPublisher::Ticket> ticket_;
};

// The ReadCall that `kBegin` answers. The request outlives the Answer.
template <typename Request, typename Response,
          AnswerOr (*kBegin)(const Request&, QueryContext&)>
class ReadCallOf final : public ReadCall {
 public:
  explicit ReadCallOf(Backend& backend) : ReadCall(backend, StatsField()) {}

  absl::Status Receive(absl::string_view bytes) override {
    NoteRequestSize(bytes.size());
    RETURN_IF_ERROR(ParseRequest(bytes, request_));
    if constexpr (StatsField() != 0) {
      ASSIGN_OR_RETURN(filter(),
                       ToFilter("options.filter", request_.options().filter()));
      options() = request_.options();
    } else {
      options().set_min_revision(request_.min_revision());
    }
    return absl::OkStatus();
  }

 private:
  static constexpr int StatsField() {
    if constexpr (requires { Response::kStatsFieldNumber; })
      return Response::kStatsFieldNumber;
    return 0;
  }

  AnswerOr Begin(QueryContext& context) override {
    return kBegin(request_, context);
  }

  absl::string_view collection() const override {
    if constexpr (requires { request_.collection(); })
      return request_.collection();
    return "";
  }

  Request& request_ =
      *google::protobuf::Arena::CreateMessage<Request>(&arena());
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_READ_CALL_H_
