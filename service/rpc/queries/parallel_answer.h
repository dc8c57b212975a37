#ifndef NIGH_SERVICE_RPC_QUERIES_PARALLEL_ANSWER_H_
#define NIGH_SERVICE_RPC_QUERIES_PARALLEL_ANSWER_H_

#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/any_invocable.h"
#include "service/rpc/query_context.h"

namespace nigh::rpc {

// An answer in parts, which are sent in order. A heavy answer has the next few
// parts run ahead as background work, on the other cores. The answer itself
// runs any part that has not begun when it is needed, so it never waits behind
// other calls' work.
class ParallelAnswer : public Answer {
 public:
  using Messages = std::vector<std::string>;

  // A part may outlive the answer, so it must own all that it uses.
  using Part = absl::AnyInvocable<absl::StatusOr<Messages>(QueryCounters&)>;

  // A part should find about this many neighbours.
  static constexpr int kNeighborsPerPart = 1 << 16;

  absl::StatusOr<StreamState> Next(std::string& message) final;
  WorkClass work_class() const final { return HeavyIf(is_large_); }

 protected:
  // `neighbors` is about how many the whole answer will have.
  ParallelAnswer(QueryContext& context, uint64_t neighbors)
      : context_(context), is_large_(neighbors > kNeighborsPerPart / 8) {}

  // Returns null after the last part.
  virtual absl::StatusOr<Part> NextPart() = 0;

  // This is called just before each part's messages are sent.
  virtual void OnPartDone() {}

 private:
  class Task;

  absl::Status BeginParts();

  QueryContext& context_;
  const bool is_large_;
  bool has_more_parts_ = true;
  std::deque<std::shared_ptr<Task>> running_;
  Messages ready_;  // The next message to send is at the back.
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_QUERIES_PARALLEL_ANSWER_H_
