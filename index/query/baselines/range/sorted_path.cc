// Ng's MPRQ-Sorted Path sorts the stops along their longest axis. For each
// child, two binary searches find the stops that are near it on that axis, and
// only those are tested. NodeIn tries only the two stops on either side of the
// child's centre, which are the likeliest to reach all of it.

#include <algorithm>

#include "index/query/baselines/range/searches.h"
#include "index/query/baselines/range/square_rule.h"
#include "index/query/range/multi_point_range.h"

namespace nigh {
namespace {

class SortedPath final : public SquareRule {
 public:
  using SquareRule::SquareRule;

  void SortStops(std::span<uint32_t> stops) override {
    Box box(dimensions());
    for (const uint32_t stop : stops) {
      box.Include(PositionOf(stop));
      max_limit_ = std::max(max_limit_, LimitOf(stop));
    }
    axis_ = box.LongestAxis();
    std::ranges::sort(stops, {}, [&](uint32_t stop) { return Along(stop); });
  }

  void Distribute(Inner node, std::span<const uint32_t> stops,
                  StopsByChild& by_child) const override {
    for (int i = 0; i < node.size(); ++i) {
      const Box box = node.box(i);
      const double low = box.low()[axis_];
      const double high = box.high()[axis_];
      const auto first = std::ranges::partition_point(
          stops,
          [&](uint32_t stop) { return IsPast(Along(stop), low, max_limit_); });
      const auto last =
          std::partition_point(first, stops.end(), [&](uint32_t stop) {
            return !IsPast(high, Along(stop), max_limit_);
          });
      for (const uint32_t stop : std::span(first, last))
        TrySquare(stop, i, box, by_child);

      const std::span<const StopsByChild::NearStop> kept = by_child.of(i);
      const auto middle =
          std::ranges::partition_point(kept, [&](const auto& near_stop) {
            return Along(near_stop.stop) <= (low + high) / 2;
          });
      if (middle != kept.begin()) TryNodeIn(middle[-1].stop, i, box, by_child);
      if (middle != kept.end()) TryNodeIn(middle->stop, i, box, by_child);
    }
  }

 private:
  double Along(uint32_t stop) const { return PositionOf(stop)[axis_]; }

  int axis_ = 0;
  double max_limit_ = 0;
};

}  // namespace

std::unique_ptr<RangeSearch> NewSortedPathSearch(TreeReader& reader,
                                                 const Stops& stops) {
  return std::make_unique<MultiPointRange>(
      reader, stops, std::make_unique<SortedPath>(reader, stops));
}

}  // namespace nigh
