#ifndef NIGH_SERVICE_RPC_REQUEST_TIME_H_
#define NIGH_SERVICE_RPC_REQUEST_TIME_H_

#include <google/protobuf/duration.pb.h>
#include <google/protobuf/timestamp.pb.h>

#include <optional>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "service/rpc/request/field_path.h"

namespace nigh::rpc {

absl::StatusOr<absl::Time> ToTime(const FieldPath& field,
                                  const google::protobuf::Timestamp& time);

// When a point that is written now expires.
absl::StatusOr<absl::Time> ToExpiry(const FieldPath& field,
                                    const google::protobuf::Duration& ttl);

// The same for a request's ttl. Returns none if that is unset.
template <typename Request>
absl::StatusOr<std::optional<absl::Time>> ExpiryOf(const Request& request) {
  if (!request.has_ttl()) return std::nullopt;
  return ToExpiry("ttl", request.ttl());
}

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_REQUEST_TIME_H_
