#ifndef NIGH_SERVICE_RPC_REQUEST_TIME_H_
#define NIGH_SERVICE_RPC_REQUEST_TIME_H_

// Checks the API's timestamps and times to live, and converts them.

#include <google/protobuf/duration.pb.h>
#include <google/protobuf/timestamp.pb.h>

#include <optional>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "service/rpc/request/field_path.h"

namespace nigh::rpc {

absl::StatusOr<absl::Time> ToTime(const FieldPath& field,
                                  const google::protobuf::Timestamp& time);

google::protobuf::Timestamp ToTimestamp(absl::Time time);

// Returns the time at which a point that is written now will expire.
absl::StatusOr<absl::Time> ToExpiry(const FieldPath& field,
                                    const google::protobuf::Duration& ttl);

// Like ToExpiry, for a request's ttl. Returns none if that is unset.
template <typename Request>
absl::StatusOr<std::optional<absl::Time>> ExpiryOf(const Request& request) {
  if (!request.has_ttl()) return std::nullopt;
  return ToExpiry("ttl", request.ttl());
}

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_REQUEST_TIME_H_
