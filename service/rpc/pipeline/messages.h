#ifndef NIGH_SERVICE_RPC_PIPELINE_MESSAGES_H_
#define NIGH_SERVICE_RPC_PIPELINE_MESSAGES_H_

// Takes a PipelineRequest apart and puts PipelineResponses together, without
// parsing or copying the calls' own messages more than they need.

#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace nigh::rpc {

struct PipelinedCall {
  uint64_t tag = 0;
  // The number of its field in both PipelineCall and PipelineReply, or 0.
  uint32_t kind = 0;
  absl::string_view request;
};

// Returns views into `request`.
absl::StatusOr<std::vector<PipelinedCall>> SplitPipelineRequest(
    absl::string_view request);

// Replies that wait to be sent, gathered into PipelineResponses.
class Outbox {
 public:
  void AddAnswer(const PipelinedCall& call, absl::string_view answer);
  void AddError(const PipelinedCall& call, const absl::Status& error);

  size_t bytes() const { return bytes_; }
  std::string TakeMessage();

 private:
  void Add(uint64_t tag, uint32_t field, absl::string_view result);

  std::deque<std::string> messages_;
  size_t bytes_ = 0;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_PIPELINE_MESSAGES_H_
