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

  // It may outlive the answer, so it must own all that it uses.
  using Part = absl::AnyInvocable<absl::StatusOr<Messages>(QueryCounters&)>;

  // About how many neighbours a part should find.
  static constexpr int kNeighborsPerPart = 1 << 16;

  absl::StatusOr<StreamState> Next(std::string& message) final;
  WorkClass work_class() const final { return HeavyIf(is_large_); }

 protected:
  // It will find about this many neighbours in all.
  ParallelAnswer(QueryContext& context, uint64_t neighbors)
      : context_(context), is_large_(neighbors > kNeighborsPerPart / 8) {}

  // Null after the last.
  virtual absl::StatusOr<Part> NextPart() = 0;

  // Called as each part's messages come up to be sent.
  virtual void OnPartDone() {}

 private:
  class Task;

  absl::Status BeginParts();

  QueryContext& context_;
  const bool is_large_;
  bool has_more_parts_ = true;
  std::deque<std::shared_ptr<Task>> running_;
  Messages ready_;  // Last first.
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_QUERIES_PARALLEL_ANSWER_H_
