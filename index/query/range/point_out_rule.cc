#include "index/query/range/point_out_rule.h"

#include <bit>

namespace nigh {

void MinMaxRule::Distribute(Inner node, std::span<const uint32_t> stops,
                            StopsByChild& by_child) const {
  const BoxColumns boxes = node.boxes();
  const ChildSet children = node.children();
  for (const uint32_t stop : stops) {
    const double limit = LimitOf(stop);
    PerChild nearest;
    PerChild farthest;
    uint32_t reached = reader().kernels().boxes_within(
        boxes, PositionOf(stop), limit, nearest, farthest);
    reader().counters().distance_computations +=
        reached == 0 ? node.size() : 2 * node.size();
    for (reached &= children; reached != 0; reached &= reached - 1) {
      const int i = std::countr_zero(reached);
      by_child.Add(i, {stop, nearest[i]});
      by_child.NoteCover(i, farthest[i], CoverLimitOf(stop));
    }
  }
}

}  // namespace nigh
