#ifndef NIGH_CLIENTS_CPP_PIPELINE_CALL_H_
#define NIGH_CLIENTS_CPP_PIPELINE_CALL_H_

// One call of a pipeline. Its request is kept as bytes, because serializing a
// message is much cheaper than copying it.

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <variant>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "clients/cpp/session.h"
#include "clients/cpp/write_attempts.h"
#include "nigh/pipeline.h"
#include "nigh/v1/pipeline.pb.h"

namespace nigh::client_internal {

class PipelinedCall {
 public:
  using Callback = std::variant<Pipeline::Callback<v1::KNearestResponse>,
                                Pipeline::Callback<v1::GetPointsResponse>,
                                Pipeline::Callback<v1::UpsertPointsResponse>,
                                Pipeline::Callback<v1::UpdatePointsResponse>,
                                Pipeline::Callback<v1::DeletePointsResponse>>;

  // These come from a cluster's session. They are added unless they are empty,
  // or the request has a write_id or a later min_revision of its own.
  struct SessionFields {
    absl::string_view write_id;
    uint64_t min_revision = 0;
  };

  PipelinedCall() = default;
  // `field` is the number of the request's field in v1::PipelineCall.
  template <typename Request>
  PipelinedCall(int field, const Request& request, SessionFields session,
                Callback done, absl::Time deadline);

  bool is_write() const { return is_write_; }
  // Returns true if the call is safe to send twice.
  bool is_idempotent() const { return is_idempotent_; }
  absl::Time deadline() const { return deadline_; }
  size_t size() const { return request_.size(); }
  int failures() const { return failures_; }

  // Adds the call to a serialized v1::PipelineRequest.
  void AppendTo(std::string& message, uint64_t tag) const;

  // Records a failed attempt. `was_rejected` means that it changed nothing.
  void RecordFailure(bool was_rejected, absl::Status status);

  // Exactly one of these is called, once, to run the callback. Fail reports the
  // last failure that was recorded.
  void Succeed(const v1::PipelineReply& reply, Session& session);
  void Fail();

 private:
  void AppendWriteId(int field, absl::string_view write_id);
  void AppendMinRevision(const v1::KNearestRequest& request, uint64_t revision);
  void AppendMinRevision(const v1::GetPointsRequest& request,
                         uint64_t revision);
  std::string write_id() const;

  // The session's fields follow the request's own, and a parser merges them.
  std::string request_;
  Callback done_;
  absl::Time deadline_;
  absl::Status last_failure_;
  WriteAttempts attempts_;
  int field_ = 0;
  int failures_ = 0;
  bool is_write_ = false;
  bool is_idempotent_ = true;
};

template <typename Request>
PipelinedCall::PipelinedCall(int field, const Request& request,
                             SessionFields session, Callback done,
                             absl::Time deadline)
    : done_(std::move(done)), deadline_(deadline), field_(field) {
  constexpr size_t kRoomForSessionFields = 40;
  const size_t size = request.ByteSizeLong();
  request_.reserve(size + kRoomForSessionFields);
  request_.resize(size);
  request.SerializeWithCachedSizesToArray(
      reinterpret_cast<uint8_t*>(request_.data()));
  if constexpr (requires { request.write_id(); }) {
    is_write_ = true;
    is_idempotent_ = !request.write_id().empty() || !session.write_id.empty();
    if (request.write_id().empty() && is_idempotent_)
      AppendWriteId(Request::kWriteIdFieldNumber, session.write_id);
  } else {
    AppendMinRevision(request, session.min_revision);
  }
}

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_PIPELINE_CALL_H_
