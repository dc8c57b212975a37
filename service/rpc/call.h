#ifndef NIGH_SERVICE_RPC_CALL_H_
#define NIGH_SERVICE_RPC_CALL_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/any_invocable.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/utf8.h"
#include "service/log.h"
#include "service/rpc/limits.h"

namespace nigh::rpc {

// A response, in wire format.
struct EncodedResponse {
  std::string bytes;
  bool is_last = true;
};

// For Call::Describe. The name may not have been checked yet.
inline LogField CollectionField(absl::string_view name) {
  return {"collection", Excerpt(name, kMaxNameBytes)};
}

// One call to the server, with nothing of gRPC in it. The transport gives it
// the requests, and then asks for one response at a time, as the client reads.
class Call : public std::enable_shared_from_this<Call> {
 public:
  using Respond = absl::AnyInvocable<void(absl::StatusOr<EncodedResponse>)>;

  virtual ~Call() = default;

  // Runs on one of gRPC's own threads if the request is small, unless it is an
  // import's.
  virtual absl::Status Receive(absl::string_view request) = 0;

  // In a two-way call: the client has sent its last, or one was refused and
  // Produce must give that status.
  virtual void EndRequests(const absl::Status& /*status*/) {}

  // Calls `respond` once, on any thread. It may run on one of gRPC's own, so it
  // must not wait.
  virtual void Produce(Respond respond) = 0;

  // The client has gone. It may be called at any time, from any thread.
  virtual void Cancel() {}

  // Adds to the log line of a slow call, once it has ended.
  virtual void Describe(std::vector<LogField>& /*fields*/) const {}
};

// Each may do all that those before it may, and anyone needs no token.
enum class Role : int8_t { kAnyone = -1, kRead, kWrite, kAdmin };

struct Backend;

// What serves an RPC.
struct Method {
  std::string name;  // Such as "nigh.v1.QueryService.Nearest".
  Role role;
  std::shared_ptr<Call> (*new_call)(Backend&);
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_CALL_H_
