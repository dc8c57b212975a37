#ifndef NIGH_SERVICE_RPC_REQUEST_POINT_H_
#define NIGH_SERVICE_RPC_REQUEST_POINT_H_

// Converts the API's points to the records that trees store.

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "index/geometry/space.h"
#include "nigh/v1/types.pb.h"
#include "service/rpc/request/field_path.h"

namespace nigh::rpc {

// Serialises a message with its maps in order of key, so that equal messages
// give equal bytes.
std::string SerializeInKeyOrder(const google::protobuf::MessageLite& message);

// Checks the values of properties, but not their total size.
absl::Status CheckValues(const FieldPath& field,
                         const google::protobuf::Struct& properties);

// Checks a point, replaces `record` with its stored form, and returns its
// position. `expiry` is for a point with none of its own.
absl::StatusOr<Vector> ToRecord(const FieldPath& field, const v1::Point& point,
                                Space space, std::optional<absl::Time> expiry,
                                std::string& record);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_REQUEST_POINT_H_
