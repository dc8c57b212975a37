#include "clients/cpp/pipeline/call.h"

#include <google/protobuf/io/coded_stream.h>

#include <type_traits>

namespace nigh::client_internal {
namespace {

using google::protobuf::io::CodedOutputStream;

void AppendVarint(std::string& bytes, uint64_t number) {
  for (; number >= 0x80; number >>= 7)
    bytes.push_back(static_cast<char>(number | 0x80));
  bytes.push_back(static_cast<char>(number));
}

// Every field that is written here has a number below 16, so its key is a byte.
size_t FieldSize(uint64_t number) {
  return 1 + CodedOutputStream::VarintSize64(number);
}

void AppendNumberField(std::string& bytes, int field, uint64_t number) {
  bytes.push_back(static_cast<char>(field << 3));
  AppendVarint(bytes, number);
}

// Begins a string or a message, whose `size` bytes must follow.
void BeginField(std::string& bytes, int field, size_t size) {
  bytes.push_back(static_cast<char>(field << 3 | 2));
  AppendVarint(bytes, size);
}

template <typename Response>
const Response& ResponseIn(const v1::PipelineReply& reply) {
  if constexpr (std::is_same_v<Response, v1::KNearestResponse>) {
    return reply.k_nearest();
  } else if constexpr (std::is_same_v<Response, v1::GetPointsResponse>) {
    return reply.get_points();
  } else if constexpr (std::is_same_v<Response, v1::UpsertPointsResponse>) {
    return reply.upsert_points();
  } else if constexpr (std::is_same_v<Response, v1::UpdatePointsResponse>) {
    return reply.update_points();
  } else {
    return reply.delete_points();
  }
}

}  // namespace

void PipelinedCall::AppendTo(std::string& message, uint64_t tag) const {
  BeginField(message, v1::PipelineRequest::kCallsFieldNumber,
             FieldSize(tag) + FieldSize(size()) + size());
  AppendNumberField(message, v1::PipelineCall::kTagFieldNumber, tag);
  BeginField(message, field_, size());
  message += request_;
}

void PipelinedCall::RecordFailure(bool was_rejected, absl::Status status) {
  ++failures_;
  last_failure_ = attempts_.Record(was_rejected, std::move(status));
}

void PipelinedCall::Succeed(const v1::PipelineReply& reply, Session& session) {
  // A reply has the same field number as its request.
  if (reply.result_case() != field_) {
    RecordFailure(/*was_rejected=*/false,
                  absl::InternalError("the reply is for another kind of call"));
    Fail();
    return;
  }
  std::visit(
      [&]<typename Response>(Pipeline::Callback<Response>& done) {
        const auto& response = ResponseIn<Response>(reply);
        session.RecordRevision(response);
        if (done) done(absl::OkStatus(), response);
      },
      done_);
}

void PipelinedCall::Fail() {
  const absl::Status status = is_write_ && attempts_.may_have_been_applied()
                                  ? attempts_.Explain(last_failure_, write_id())
                                  : last_failure_;
  std::visit(
      [&]<typename Response>(Pipeline::Callback<Response>& done) {
        if (done) done(status, Response::default_instance());
      },
      done_);
}

void PipelinedCall::AppendWriteId(int field, absl::string_view write_id) {
  BeginField(request_, field, write_id.size());
  request_.append(write_id.data(), write_id.size());
}

void PipelinedCall::AppendMinRevision(const v1::KNearestRequest& request,
                                      uint64_t revision) {
  if (revision <= request.options().min_revision()) return;
  BeginField(request_, v1::KNearestRequest::kOptionsFieldNumber,
             FieldSize(revision));
  AppendNumberField(request_, v1::QueryOptions::kMinRevisionFieldNumber,
                    revision);
}

void PipelinedCall::AppendMinRevision(const v1::GetPointsRequest& request,
                                      uint64_t revision) {
  if (revision <= request.min_revision()) return;
  AppendNumberField(request_, v1::GetPointsRequest::kMinRevisionFieldNumber,
                    revision);
}

std::string PipelinedCall::write_id() const {
  std::string bytes;
  BeginField(bytes, field_, size());
  v1::PipelineCall call;
  if (!call.ParseFromString(bytes + request_)) return "";
  if (call.has_upsert_points()) return call.upsert_points().write_id();
  if (call.has_update_points()) return call.update_points().write_id();
  return call.delete_points().write_id();
}

}  // namespace nigh::client_internal
