#include "index/query/reverse/ball_counter.h"

#include <utility>

#include <bit>
#include <vector>
#include "base/status_macros.h"

namespace nigh {

absl::StatusOr<bool> BallCounter::HasAtLeast(uint64_t wanted, Coords centre,
                                             double squared_radius) {
  uint64_t count = 0;
  stack_.clear();
  if (squared_radius > 0 && !reader_.tree().empty()) {
    stack_.push_back(reader_.root());
  }
  while (!stack_.empty() && count < wanted) {
    if (!reader_.IsCached(stack_.back()))
      reader_.PrefetchRound(std::vector(stack_.rbegin(), stack_.rend()));
    ASSIGN_OR_RETURN(const Node node, reader_.Visit(stack_.back()));
    stack_.pop_back();
    if (node.is_leaf()) {
      count += reader_.CountCloser(reader_.Points(Leaf(node)), centre,
                                   squared_radius);
      continue;
    }
    const Inner inner(node);
    PerChild nearest;
    PerChild farthest;
    uint32_t reached = reader_.kernels().boxes_within(
        inner.boxes(), centre, squared_radius, nearest, farthest);
    reader_.counters().distance_computations +=
        reached == 0 ? inner.size() : 2 * inner.size();
    double top_distance = kInfinity;
    for (reached &= reader_.Children(inner); reached != 0;
         reached &= reached - 1) {
      const int i = std::countr_zero(reached);
      if (nearest[i] >= squared_radius) continue;
      if (farthest[i] < squared_radius && !reader_.is_filtered()) {
        count += inner.count(i);
        continue;
      }
      // The nearest child stays on top: it is the likeliest to end the count.
      stack_.push_back(reader_.child(inner, i));
      if (nearest[i] < top_distance) {
        top_distance = nearest[i];
      } else {
        std::swap(stack_.back(), stack_[stack_.size() - 2]);
      }
    }
  }
  return count >= wanted;
}

}  // namespace nigh
