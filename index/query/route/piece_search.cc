#include "index/query/route/piece_search.h"

#include "index/query/baselines/route/time_parameterized.h"
#include "index/query/route/route_frontier.h"

namespace nigh {

std::unique_ptr<PieceSearch> PieceSearch::For(RouteAlgorithm algorithm,
                                              TreeReader& reader) {
  if (algorithm == RouteAlgorithm::kTimeParameterized)
    return std::make_unique<TimeParameterizedSearch>(reader);
  return std::make_unique<RouteFrontier>(reader);
}

}  // namespace nigh
