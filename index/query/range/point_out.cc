#include "index/query/range/point_out.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace nigh {
namespace {

class Rule : public PointOut {
 public:
  Rule(const TreeReader& reader, const Stops& stops)
      : reader_(reader),
        stops_(stops),
        dimensions_(reader.tree().space.dimensions()) {}

 protected:
  const TreeReader& reader() const { return reader_; }
  int dimensions() const { return dimensions_; }
  Coords PositionOf(uint32_t stop) const {
    return stops_.position(stop, dimensions_);
  }
  double LimitOf(uint32_t stop) const { return stops_.squared_limits[stop]; }
  // Within this it reaches every point, which a stop with a time never does.
  double CoverOf(uint32_t stop) const {
    return stops_.time(stop) ? -1 : LimitOf(stop);
  }

  // Keeps the stop if the square around its circle meets the box.
  bool TrySquare(uint32_t stop, int child, const Box& box,
                 Reaching& reaching) const {
    ++reader_.counters().distance_computations;
    const double gap =
        MinDistance(box, BoxView::At(PositionOf(stop)), Metric::kChebyshev);
    if (gap <= LimitOf(stop)) reaching.Add(child, {stop, gap});
    return gap <= LimitOf(stop);
  }

  void TryNodeIn(uint32_t stop, int child, const Box& box,
                 Reaching& reaching) const {
    ++reader_.counters().distance_computations;
    reaching.Cover(child, MaxDistance(box, PositionOf(stop), reader_.metric()),
                   CoverOf(stop));
  }

 private:
  const TreeReader& reader_;
  const Stops& stops_;
  const int dimensions_;
};

// Whether `high` lies past `low` by more than the root of `limit`.
bool IsPast(double low, double high, double limit) {
  return high > low && (high - low) * (high - low) > limit;
}

// MINDIST and MAXDIST from each stop to all the children at once.
class MinMax final : public Rule {
 public:
  using Rule::Rule;

  void Deal(Inner node, std::span<const uint32_t> stops,
            Reaching& reaching) const override {
    const BoxColumns boxes = node.boxes();
    const ChildSet children = node.children();
    for (const uint32_t stop : stops) {
      const double limit = LimitOf(stop);
      PerChild nearest;
      PerChild farthest;
      uint32_t reached = reader().kernels().reach(boxes, PositionOf(stop),
                                                  limit, nearest, farthest);
      reader().counters().distance_computations +=
          reached == 0 ? node.size() : 2 * node.size();
      for (reached &= children; reached != 0; reached &= reached - 1) {
        const int i = std::countr_zero(reached);
        reaching.Add(i, {stop, nearest[i]});
        reaching.Cover(i, farthest[i], CoverOf(stop));
      }
    }
  }
};

// The stops are sorted on their longest axis, so that binary searches find
// those beside a child, and the two that are likeliest to cover it.
class SortedPath final : public Rule {
 public:
  using Rule::Rule;

  void Arrange(std::span<uint32_t> stops) override {
    Box box(dimensions());
    for (const uint32_t stop : stops) {
      box.Include(PositionOf(stop));
      max_limit_ = std::max(max_limit_, LimitOf(stop));
    }
    axis_ = box.LongestAxis();
    std::ranges::sort(stops, {}, [&](uint32_t stop) { return Along(stop); });
  }

  void Deal(Inner node, std::span<const uint32_t> stops,
            Reaching& reaching) const override {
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
        TrySquare(stop, i, box, reaching);

      const std::span<const Reaching::Reach> kept = reaching.of(i);
      const auto middle =
          std::ranges::partition_point(kept, [&](const auto& reach) {
            return Along(reach.stop) <= (low + high) / 2;
          });
      if (middle != kept.begin()) TryNodeIn(middle[-1].stop, i, box, reaching);
      if (middle != kept.end()) TryNodeIn(middle->stop, i, box, reaching);
    }
  }

 private:
  double Along(uint32_t stop) const { return PositionOf(stop)[axis_]; }

  int axis_ = 0;
  double max_limit_ = 0;
};

// The ranges of a node's children on the first axis. Those that an interval
// meets are those that start before its end, less those that end before its
// start.
class IntervalSet {
 public:
  explicit IntervalSet(Inner node)
      : starts_(node.boxes().low(0), node.size()),
        ends_(node.boxes().high(0), node.size()) {}

  // A bit for each child within the root of `limit` of `x`.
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

// The stops' squares against the children's boxes, as two sets of rectangles.
class RectangleIntersection final : public Rule {
 public:
  using Rule::Rule;

  void Deal(Inner node, std::span<const uint32_t> stops,
            Reaching& reaching) const override {
    const IntervalSet intervals(node);
    std::array<Box, kFanout> boxes;
    for (int i = 0; i < node.size(); ++i) boxes[i] = node.box(i);
    for (const uint32_t stop : stops) {
      uint32_t met = intervals.Near(PositionOf(stop)[0], LimitOf(stop));
      for (; met != 0; met &= met - 1) {
        const int i = std::countr_zero(met);
        if (TrySquare(stop, i, boxes[i], reaching))
          TryNodeIn(stop, i, boxes[i], reaching);
      }
    }
  }
};

}  // namespace

std::unique_ptr<PointOut> PointOut::For(RangeAlgorithm algorithm,
                                        const TreeReader& reader,
                                        const Stops& stops) {
  if (algorithm == RangeAlgorithm::kSortedPath)
    return std::make_unique<SortedPath>(reader, stops);
  if (algorithm == RangeAlgorithm::kRectangleIntersection)
    return std::make_unique<RectangleIntersection>(reader, stops);
  return std::make_unique<MinMax>(reader, stops);
}

}  // namespace nigh
