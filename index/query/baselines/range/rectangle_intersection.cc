// Ng's MPRQ-Rectangle Intersection finds the pairs of a stop's square and a
// child's box that overlap. It is not a plane sweep. As in the thesis, each
// node puts its children's ranges on the first axis into an interval set. Each
// stop looks up its square's range there, and is then tested against only the
// children that the look-up returned.

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "index/query/baselines/range/searches.h"
#include "index/query/baselines/range/square_rule.h"
#include "index/query/range/multi_point_range.h"

namespace nigh {
namespace {

// The ranges of a node's children on the first axis. An interval meets the
// ranges that start before its end, except those that end before its start.
// Each of those two sets is a prefix of a sorted list, so a look-up is two
// binary searches.
class IntervalSet {
 public:
  explicit IntervalSet(Inner node)
      : starts_(node.boxes().low(0), node.size()),
        ends_(node.boxes().high(0), node.size()) {}

  // Returns a bit for each child whose range is within the square root of
  // `limit` of `x`.
  uint32_t Near(double x, double limit) const {
    return starts_.While([&](double start) {
      return !IsPast(x, start, limit);
    }) & ~ends_.While([&](double end) { return IsPast(end, x, limit); });
  }

 private:
  class SortedEnds {
   public:
    SortedEnds(const double* values, int count) : count_(count) {
      std::array<int, kFanout> order;
      std::iota(order.begin(), order.end(), 0);
      std::ranges::sort(std::span(order).first(count), {},
                        [&](int i) { return values[i]; });
      for (int i = 0; i < count; ++i) {
        values_[i] = values[order[i]];
        before_[i + 1] = before_[i] | 1U << order[i];
      }
    }

    // Returns a bit for each child in the prefix for which `holds` is true.
    template <typename Holds>
    uint32_t While(Holds holds) const {
      return before_[std::partition_point(values_.begin(),
                                          values_.begin() + count_, holds) -
                     values_.begin()];
    }

   private:
    int count_;
    PerChild values_ = {};
    std::array<uint32_t, kFanout + 1> before_ = {};
  };

  SortedEnds starts_;
  SortedEnds ends_;
};

class RectangleIntersection final : public SquareRule {
 public:
  using SquareRule::SquareRule;

  void Distribute(Inner node, std::span<const uint32_t> stops,
                  StopsByChild& by_child) const override {
    const IntervalSet intervals(node);
    std::array<Box, kFanout> boxes;
    for (int i = 0; i < node.size(); ++i) boxes[i] = node.box(i);
    for (const uint32_t stop : stops) {
      uint32_t met = intervals.Near(PositionOf(stop)[0], LimitOf(stop));
      for (; met != 0; met &= met - 1) {
        const int i = std::countr_zero(met);
        if (TrySquare(stop, i, boxes[i], by_child))
          TryNodeIn(stop, i, boxes[i], by_child);
      }
    }
  }
};

}  // namespace

std::unique_ptr<RangeSearch> NewRectangleIntersectionSearch(
    TreeReader& reader, const Stops& stops) {
  return std::make_unique<MultiPointRange>(
      reader, stops, std::make_unique<RectangleIntersection>(reader, stops));
}

}  // namespace nigh
