#include "index/query/join/batched_search.h"

#include <algorithm>
#include <cmath>

#include "base/status_macros.h"
#include "index/query/node_queue.h"

namespace nigh {

absl::StatusOr<std::vector<BestPoints<>>> SearchAsBatch(
    PointBlocks origins, const Box& box, const JoinOptions& options,
    TreeReader& targets) {
  double bound = std::nextafter(options.squared_limit, kInfinity);
  std::vector<BestPoints<>> best(origins.count,
                                 BestPoints<>(options.wanted(), bound));
  std::vector<Vector> positions(origins.count);
  for (int i = 0; i < origins.count; ++i) {
    positions[i] = origins.position(i);
    if (!origins.has(i)) best[i] = BestPoints<>(0, 0);
  }

  std::vector<int> reached;  // The origins that the box in hand could serve.
  const auto matters = [&](const Box& target) {
    reached.clear();
    targets.counters().distance_computations += origins.count;
    for (int i = 0; i < origins.count; ++i) {
      if (MinDistance(target, BoxView::At(positions[i]), targets.metric()) <
          best[i].bound())
        reached.push_back(i);
    }
    return !reached.empty();
  };
  NodeQueue queue(targets, box);
  while (true) {
    ASSIGN_OR_RETURN(const std::optional<Leaf> leaf,
                     queue.Next(bound, matters));
    if (!leaf) break;
    const PointBlocks points = targets.Points(*leaf);
    for (const int i : reached) {
      PerPoint distances;
      targets.Distances(points, positions[i], distances.data());
      for (int j = 0; j < leaf->size(); ++j) {
        if (distances[j] < best[i].bound())
          best[i].Add({distances[j], targets.point(*leaf, j)});
      }
    }
    bound = std::ranges::max_element(best, {}, &BestPoints<>::bound)->bound();
  }
  for (BestPoints<>& points : best) points.Sort();
  return best;
}

}  // namespace nigh
