#ifndef NIGH_SERVICE_RPC_REQUEST_ARGUMENTS_H_
#define NIGH_SERVICE_RPC_REQUEST_ARGUMENTS_H_

#include <google/protobuf/message_lite.h>

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "index/geometry/space.h"
#include "nigh/v1/types.pb.h"
#include "service/rpc/limits.h"
#include "service/rpc/request/field_path.h"

// These functions check the fields that many requests have, and convert them to
// the index's types. An error names the field and its value.

namespace nigh::rpc {

absl::Status ParseRequest(absl::string_view bytes,
                          google::protobuf::MessageLite& request);

// Checks the name of a collection or a backup.
absl::Status CheckName(const FieldPath& field, absl::string_view name);

absl::Status CheckId(const FieldPath& field, absl::string_view id);

// `location` is a latitude and a longitude, or a value for each dimension. An
// error calls its first value `field[first]`.
absl::Status CheckCoordinates(const FieldPath& field, size_t first,
                              Coords location, Space space);

// A location is in the user's coordinates, and a position is in the index's.
absl::StatusOr<Vector> ToLocation(const FieldPath& field,
                                  const v1::Location& location, Space space);
absl::StatusOr<Vector> ToPosition(const FieldPath& field,
                                  const v1::Location& location, Space space);

absl::StatusOr<int> ToK(uint32_t k, size_t most = kMaxK);

absl::StatusOr<double> ToSquaredLimit(const FieldPath& field, double distance,
                                      Space space);

// Converts a request's max_distance.
template <typename Request>
absl::StatusOr<double> ToSquaredLimit(const Request& request, Space space) {
  if (!request.has_max_distance()) return kInfinity;
  return ToSquaredLimit("max_distance", request.max_distance(), space);
}

// Describes a space for an error message: "geographic", or "Cartesian in 2-D"
// with any unusual metric.
std::string Describe(Space space);

// Returns FAILED_PRECONDITION unless the collection that `field` names is in
// the same space as the request's `collection`.
absl::Status CheckSameSpace(const FieldPath& field, absl::string_view name,
                            Space space, absl::string_view collection,
                            Space collection_space);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_REQUEST_ARGUMENTS_H_
