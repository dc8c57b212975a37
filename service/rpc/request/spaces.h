#ifndef NIGH_SERVICE_RPC_REQUEST_SPACES_H_
#define NIGH_SERVICE_RPC_REQUEST_SPACES_H_

// Checks a request when its collection's space is not known for sure: before
// the collection exists here, or before the revision that the request wants.

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "index/geometry/space.h"

namespace nigh::rpc {

// Marks an error that says only that the request is for another kind of space.
absl::Status MarkWrongSpace(absl::Status error);

// Returns OK if `check` passes in some space. Otherwise no collection could
// take the request, and it returns the error from the space that fits best.
absl::Status CheckInSomeSpace(absl::FunctionRef<absl::Status(Space)> check);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_REQUEST_SPACES_H_
