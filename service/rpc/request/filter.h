#ifndef NIGH_SERVICE_RPC_REQUEST_FILTER_H_
#define NIGH_SERVICE_RPC_REQUEST_FILTER_H_

#include "absl/status/statusor.h"
#include "index/tree/properties/predicate.h"
#include "nigh/v1/types.pb.h"
#include "service/rpc/request/field_path.h"

namespace nigh::rpc {

bool IsEmpty(const v1::Filter& filter);
absl::Status CheckFilter(const FieldPath& field, const v1::Filter& filter);

// Checks and compiles a request's filter. Returns null if the filter is empty.
absl::StatusOr<FilterPtr> ToFilter(const FieldPath& field,
                                   const v1::Filter& filter);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_REQUEST_FILTER_H_
