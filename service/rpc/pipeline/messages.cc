#include "service/rpc/pipeline/messages.h"

#include <utility>

#include <protozero/pbf_reader.hpp>
#include <protozero/pbf_writer.hpp>
#include "base/memory_pool.h"
#include "base/status_macros.h"
#include "base/utf8.h"
#include "nigh/v1/pipeline.pb.h"
#include "service/rpc/limits.h"
#include "service/rpc/request/field_path.h"

namespace nigh::rpc {
namespace {

using protozero::pbf_wire_type;

// A reply's tag and framing take no more than this.
constexpr size_t kEnvelopeBytes = 32;
constexpr size_t kMaxErrorBytes = 2000;

PipelinedCall ParseCall(protozero::pbf_reader fields) {
  PipelinedCall call;
  while (fields.next()) {
    if (fields.tag_and_type() ==
        protozero::tag_and_type(v1::PipelineCall::kTagFieldNumber,
                                pbf_wire_type::varint)) {
      call.tag = fields.get_uint64();
    } else if (fields.wire_type() == pbf_wire_type::length_delimited) {
      call.kind = fields.tag();
      const protozero::data_view request = fields.get_view();
      call.request = {request.data(), request.size()};
    } else {
      fields.skip();
    }
  }
  return call;
}

}  // namespace

absl::StatusOr<std::vector<PipelinedCall>> SplitPipelineRequest(
    absl::string_view request) {
  std::vector<PipelinedCall> calls;
  try {
    protozero::pbf_reader fields(request.data(), request.size());
    while (fields.next(v1::PipelineRequest::kCallsFieldNumber,
                       pbf_wire_type::length_delimited)) {
      calls.push_back(ParseCall(fields.get_message()));
      RETURN_IF_ERROR(FieldPath("calls").CheckCount(
          calls.size(), kMaxPipelinedCalls, "calls or more"));
    }
  } catch (const protozero::exception&) {
    return absl::InvalidArgumentError(
        "the request is not a nigh.v1.PipelineRequest: it is cut short");
  }
  return calls;
}

void Outbox::AddAnswer(const PipelinedCall& call, absl::string_view answer) {
  if (answer.size() + kEnvelopeBytes <= kMaxUnaryAnswerBytes) {
    Add(call.tag, call.kind, answer);
    return;
  }
  AddError(call, absl::ResourceExhaustedError(
                     "the answer is too large for a pipeline; ask for less"));
}

void Outbox::AddError(const PipelinedCall& call, const absl::Status& error) {
  v1::PipelineReply::Error reply;
  reply.set_code(error.raw_code());
  reply.set_message(Excerpt(error.message(), kMaxErrorBytes));
  reply.set_retryable(IsRetryable(error));
  Add(call.tag, v1::PipelineReply::kErrorFieldNumber,
      reply.SerializeAsString());
}

void Outbox::Add(uint64_t tag, uint32_t field, absl::string_view result) {
  if (messages_.empty() ||
      messages_.back().size() + result.size() > kFullMessageBytes)
    messages_.emplace_back();
  std::string& message = messages_.back();
  bytes_ -= message.size();

  // The two fields' numbers take one byte each.
  const size_t size = 2 + protozero::length_of_varint(tag) +
                      protozero::length_of_varint(result.size()) +
                      result.size();
  message.push_back(static_cast<char>(
      protozero::tag_and_type(v1::PipelineResponse::kRepliesFieldNumber,
                              pbf_wire_type::length_delimited)));
  protozero::add_varint_to_buffer(&message, size);
  protozero::pbf_writer reply(message);
  reply.add_uint64(v1::PipelineReply::kTagFieldNumber, tag);
  reply.add_message(field, result.data(), result.size());
  bytes_ += message.size();
}

std::string Outbox::TakeMessage() {
  std::string message = std::move(messages_.front());
  messages_.pop_front();
  bytes_ -= message.size();
  return message;
}

}  // namespace nigh::rpc
