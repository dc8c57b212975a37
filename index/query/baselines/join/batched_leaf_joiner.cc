#include "index/query/baselines/join/batched_leaf_joiner.h"

#include <algorithm>
#include <cmath>

#include "base/status_macros.h"
#include "index/query/node_queue.h"

namespace nigh {

absl::Status BatchedLeafJoiner::Join(const Pairing& pairing) {
  ASSIGN_OR_RETURN(const Node node, origins_.Visit(pairing.origins.link));
  const Leaf leaf(node);
  const PointBlocks points = origins_.Points(leaf);
  ASSIGN_OR_RETURN(const std::vector<BestPoints<>> found,
                   Search(points, pairing.origins.box));
  for (int i = 0; i < leaf.size(); ++i) {
    if (points.has(i))
      RETURN_IF_ERROR(output_.Emit(leaf, i, found[i].points()));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<BestPoints<>>> BatchedLeafJoiner::Search(
    PointBlocks origins, const Box& box) {
  double bound = std::nextafter(options_.squared_limit, kInfinity);
  std::vector<BestPoints<>> best(origins.count,
                                 BestPoints<>(options_.wanted(), bound));
  std::vector<Vector> positions(origins.count);
  for (int i = 0; i < origins.count; ++i) {
    positions[i] = origins.position(i);
    if (!origins.has(i)) best[i] = BestPoints<>(0, 0);
  }

  std::vector<int> reached;  // The origins that the current box could serve.
  const auto matters = [&](const Box& target) {
    reached.clear();
    targets_.counters().distance_computations += origins.count;
    for (int i = 0; i < origins.count; ++i) {
      if (MinDistance(target, BoxView::At(positions[i]), targets_.metric()) <
          best[i].bound())
        reached.push_back(i);
    }
    return !reached.empty();
  };
  NodeQueue queue(targets_, box);
  while (true) {
    ASSIGN_OR_RETURN(const std::optional<Leaf> leaf,
                     queue.Next(bound, matters));
    if (!leaf) break;
    const PointBlocks points = targets_.Points(*leaf);
    for (const int i : reached) {
      PerPoint distances;
      targets_.Distances(points, positions[i], distances.data());
      for (int j = 0; j < leaf->size(); ++j) {
        if (distances[j] < best[i].bound())
          best[i].Add({distances[j], targets_.point(*leaf, j)});
      }
    }
    bound = std::ranges::max_element(best, {}, &BestPoints<>::bound)->bound();
  }
  for (BestPoints<>& points : best) points.Sort();
  return best;
}

}  // namespace nigh
