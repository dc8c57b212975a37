#ifndef NIGH_SERVICE_RPC_REQUEST_WRITE_ID_H_
#define NIGH_SERVICE_RPC_REQUEST_WRITE_ID_H_

// Turns a client's write_id into a WriteId. That includes a fingerprint of the
// request, which tells a repeat from a different request with the same id.

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "base/status_macros.h"
#include "google/protobuf/message_lite.h"
#include "service/write/command.h"

namespace nigh::rpc {

// Adds a message to a WriteId's fingerprint. The order of a map's keys makes no
// difference. Fingerprints are stored, so the result must never change.
void AddToFingerprint(const google::protobuf::MessageLite& message,
                      WriteId& id);

// Checks a client's write_id, and returns none if it is empty. The fingerprint
// covers only the kind of request so far.
absl::StatusOr<std::optional<WriteId>> NewWriteId(
    const std::string& write_id, const std::string& request_type);

// Like NewWriteId, for a request's own write_id. The fingerprint covers the
// whole request.
template <typename Request>
absl::StatusOr<std::optional<WriteId>> ToWriteId(const Request& request) {
  ASSIGN_OR_RETURN(
      std::optional<WriteId> id,
      NewWriteId(request.write_id(), Request::descriptor()->name()));
  if (id) AddToFingerprint(request, *id);
  return id;
}

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_REQUEST_WRITE_ID_H_
