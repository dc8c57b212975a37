#ifndef NIGH_INDEX_QUERY_ROUTE_COST_MODEL_H_
#define NIGH_INDEX_QUERY_ROUTE_COST_MODEL_H_

#include <optional>
#include <span>

#include "absl/status/statusor.h"
#include "index/query/route/continuous_nearest.h"
#include "index/tree/read_options.h"
#include "index/tree/tree.h"

namespace nigh {

struct RouteCost {
  double nodes = 0;
  double stretches = 0;
};

// What Tao, Papadias and Shen's model expects of a ContinuousNearest, from a
// histogram of the points and the shape of an average node. None unless the
// points cover some area of a plane or of the globe, and none under a filter.
// It leaves out the nodes that a RouteScout visits when pages are missing.
absl::StatusOr<std::optional<RouteCost>> EstimateRouteCost(
    const Tree& tree, const ReadOptions& options, std::span<const Vector> route,
    int k, RouteAlgorithm algorithm);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_ROUTE_COST_MODEL_H_
