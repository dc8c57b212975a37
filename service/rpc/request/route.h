#ifndef NIGH_SERVICE_RPC_REQUEST_ROUTE_H_
#define NIGH_SERVICE_RPC_REQUEST_ROUTE_H_

// Checks and decodes the route of a ContinuousNearest or a RouteCorridor.

#include <vector>

#include "absl/status/statusor.h"
#include "index/geometry/space.h"
#include "nigh/v1/types.pb.h"

namespace nigh::rpc {

// Returns FAILED_PRECONDITION unless the collection is Euclidean.
absl::Status CheckRoutable(absl::string_view collection, Space space);

// Returns the locations of a route's vertices, from either of its forms. There
// is at least one vertex, and exactly one shortest path from each to the next.
absl::StatusOr<std::vector<Vector>> ToVertices(const v1::Route& route,
                                               Space space);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_REQUEST_ROUTE_H_
