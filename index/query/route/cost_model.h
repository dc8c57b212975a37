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

// Predicts the nodes that a ContinuousNearest will visit and the stretches that
// it will return, by Tao, Papadias and Shen's model. It uses a histogram of the
// points and the shape of an average node. Returns nullopt under a filter, or
// if the points cover no area of a plane or of the globe. The estimate leaves
// out the nodes that a RoutePrefetcher visits.
absl::StatusOr<std::optional<RouteCost>> EstimateRouteCost(
    const Tree& tree, const ReadOptions& options, std::span<const Vector> route,
    int k, RouteAlgorithm algorithm);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_ROUTE_COST_MODEL_H_
