#ifndef NIGH_INDEX_QUERY_BASELINES_RANGE_SQUARE_RULE_H_
#define NIGH_INDEX_QUERY_BASELINES_RANGE_SQUARE_RULE_H_

#include <cstdint>

#include "index/geometry/box.h"
#include "index/query/range/point_out_rule.h"

namespace nigh {

// The base of the sorted-path and rectangle-intersection rules. Both
// approximate a stop's circle by the square around it, so they may pass down a
// stop that does not reach the child.
class SquareRule : public PointOutRule {
 public:
  using PointOutRule::PointOutRule;

 protected:
  // Gives the stop to the child if its square meets the child's box, and
  // returns whether it did.
  bool TrySquare(uint32_t stop, int child, const Box& box,
                 StopsByChild& by_child) const {
    ++reader().counters().distance_computations;
    const double gap =
        MinDistance(box, BoxView::At(PositionOf(stop)), Metric::kChebyshev);
    if (gap <= LimitOf(stop)) by_child.Add(child, {stop, gap});
    return gap <= LimitOf(stop);
  }

  // Notes whether the stop reaches every point of the box.
  void TryNodeIn(uint32_t stop, int child, const Box& box,
                 StopsByChild& by_child) const {
    ++reader().counters().distance_computations;
    by_child.NoteCover(child,
                       MaxDistance(box, PositionOf(stop), reader().metric()),
                       CoverLimitOf(stop));
  }
};

// Whether `high` exceeds `low` by more than the square root of `squared_limit`.
inline bool IsPast(double low, double high, double squared_limit) {
  return high > low && (high - low) * (high - low) > squared_limit;
}

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_RANGE_SQUARE_RULE_H_
