#ifndef NIGH_SERVICE_RPC_READ_CALL_H_
#define NIGH_SERVICE_RPC_READ_CALL_H_

#include <cstddef>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "base/mutex.h"
#include "base/status_macros.h"
#include "google/protobuf/arena.h"
#include "service/rpc/backend.h"
#include "service/rpc/call.h"
#include "service/rpc/query_context.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/filter.h"

namespace nigh::rpc {

// A call that reads. It waits for its min_revision, begins an Answer, and takes
// one message from that for each that the client reads.
//
// The first message is made on gRPC's own thread if that is sure to be quick,
// and otherwise as quick work. The call becomes heavy if its Answer says so, if
// it has more to send, or if it is still working after Scheduler::kQuickTime.
// In that last case it starts again, so that no quick thread is held for long.
class ReadCall : public Call {
 public:
  void Produce(Respond respond) final;
  void Cancel() final;
  void Describe(std::vector<LogField>& fields) const final;

 protected:
  // `stats_field` is the number of the response's QueryStats, or 0.
  ReadCall(Backend& backend, int stats_field)
      : backend_(backend), stats_field_(stats_field) {}

  // Checks all of the request that does not depend on the store, as if its
  // collection were in `space`. Begin makes the same checks.
  virtual absl::Status Check(Space space) const = 0;
  virtual AnswerOr Begin(QueryContext& context) = 0;
  virtual absl::string_view collection() const = 0;

  // A large request has been admitted as heavy already, to be parsed.
  void NoteRequestSize(size_t bytes);

  google::protobuf::Arena& arena() { return arena_; }
  v1::QueryOptions& options() { return options_; }
  FilterPtr& filter() { return filter_; }

 private:
  WorkClass FirstClass() const;
  void CheckAndAwaitRevision();
  void AwaitRevision() ABSL_LOCKS_EXCLUDED(mutex_);
  void StartIfReached();
  void Start();
  void Step();
  // Refuses the call instead, if it is new to that class and there is no room.
  void RunAs(WorkClass work, void (ReadCall::*step)());
  void Reply(absl::StatusOr<EncodedResponse> message);

  Backend& backend_;
  const int stats_field_;
  google::protobuf::Arena arena_;
  v1::QueryOptions options_;
  FilterPtr filter_;

  // One step runs at a time, so these need no lock.
  std::unique_ptr<QueryContext> context_;
  std::unique_ptr<Answer> answer_;
  Respond respond_;
  std::optional<WorkClass> admitted_;  // The class that has admitted the call.

  std::stop_source cancellation_;
  Mutex mutex_;
  std::optional<SnapshotPublisher::Ticket> ticket_ ABSL_GUARDED_BY(mutex_);
};

// The ReadCall of one RPC. The request outlives the Answer.
template <typename Request, typename Response,
          AnswerOr (*kBegin)(const Request&, QueryContext&),
          absl::Status (*kCheck)(const Request&, Space)>
class ReadCallOf final : public ReadCall {
 public:
  explicit ReadCallOf(Backend& backend) : ReadCall(backend, StatsField()) {}

  absl::Status Receive(absl::string_view bytes) override {
    NoteRequestSize(bytes.size());
    RETURN_IF_ERROR(Parse(bytes, request_));
    if constexpr (StatsField() != 0) {
      ASSIGN_OR_RETURN(filter(),
                       ToFilter("options.filter", request_.options().filter()));
      options() = request_.options();
    } else {
      options().set_min_revision(request_.min_revision());
    }
    if constexpr (kNamesCollection)
      return CheckName("collection", request_.collection());
    return absl::OkStatus();
  }

 private:
  static constexpr bool kNamesCollection =
      requires(Request request) { request.collection(); };

  static constexpr int StatsField() {
    if constexpr (requires { Response::kStatsFieldNumber; })
      return Response::kStatsFieldNumber;
    return 0;
  }

  absl::Status Check(Space space) const override {
    return kCheck(request_, space);
  }

  AnswerOr Begin(QueryContext& context) override {
    return kBegin(request_, context);
  }

  absl::string_view collection() const override {
    if constexpr (kNamesCollection) return request_.collection();
    return "";
  }

  Request& request_ =
      *google::protobuf::Arena::CreateMessage<Request>(&arena());
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_READ_CALL_H_
