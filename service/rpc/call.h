#ifndef NIGH_SERVICE_RPC_CALL_H_
#define NIGH_SERVICE_RPC_CALL_H_

// The boundary between the transport, which knows gRPC, and the RPCs, which do
// not. To add an RPC, implement a Call and list it in methods.cc.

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
#include "service/rpc/grant.h"
#include "service/rpc/limits.h"

namespace nigh::rpc {

// One response message, serialised.
struct EncodedResponse {
  std::string bytes;
  bool is_last = true;
  // Such a message is sent even if memory is short, because a refusal would
  // tell the client that the writes were not made.
  bool reports_writes = false;
};

// Returns a field for Call::Describe. The name need not have been checked.
inline LogField CollectionField(absl::string_view name) {
  return {"collection", Excerpt(name, kMaxNameBytes)};
}

// One call to the server, with nothing of gRPC in it. The transport gives it
// the requests, and then asks for one response at a time, as the client reads.
class Call : public std::enable_shared_from_this<Call> {
 public:
  using Respond = absl::AnyInvocable<void(absl::StatusOr<EncodedResponse>)>;

  virtual ~Call() = default;

  // Takes one request. A small one arrives on gRPC's own thread, so this must
  // not wait. An import's requests never arrive there.
  virtual absl::Status Receive(absl::string_view request) = 0;

  // In a bidirectional call, this follows each request. The next is not read
  // until `ready` has been called, which must happen even after a Cancel.
  virtual void WhenReadyForRequest(absl::AnyInvocable<void()> ready) {
    ready();
  }

  // In a bidirectional call, says that no more requests will come. If `status`
  // is an error, a request was refused, and Produce must respond with it.
  virtual void EndRequests(const absl::Status& /*status*/) {}

  // Calls `respond` once, on any thread. It may run on one of gRPC's own, so it
  // must not wait. A bidirectional call ends with an empty last message.
  virtual void Produce(Respond respond) = 0;

  // After Produce, returns whether no later write can overtake this call.
  virtual bool is_in_order() const { return true; }

  // Says that the client has gone. It may be called at any time, from any
  // thread.
  virtual void Cancel() {}

  // Adds to the log line of a slow call, once it has ended.
  virtual void Describe(std::vector<LogField>& /*fields*/) const {}

  // Without this, the call may do anything. It comes before the first request.
  void set_grant(std::shared_ptr<const Grant> grant) {
    grant_ = std::move(grant);
  }

 protected:
  const Grant& grant() const { return grant_ ? *grant_ : Grant::Everything(); }

  const std::shared_ptr<const Grant>& shared_grant() const { return grant_; }

  // Parses a request, and checks that the grant allows its collections.
  absl::Status Parse(absl::string_view bytes,
                     google::protobuf::Message& request) const;

 private:
  std::shared_ptr<const Grant> grant_;
};

struct Backend;

// Describes one RPC to the transport.
struct Method {
  std::string name;  // Such as "nigh.v1.QueryService.Nearest".
  Role role;
  std::shared_ptr<Call> (*new_call)(Backend&);
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_CALL_H_
