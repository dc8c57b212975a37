#ifndef NIGH_INDEX_QUERY_RANGE_POINT_OUT_RULE_H_
#define NIGH_INDEX_QUERY_RANGE_POINT_OUT_RULE_H_

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "index/query/range/stops.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// The result of a PointOutRule: the stops that may reach each child of a node.
class StopsByChild {
 public:
  struct NearStop {
    uint32_t stop;
    // This is a lower bound on the distance to the child's box.
    double squared_distance;
  };

  void Reset(size_t stops) {
    stride_ = stops;
    if (stops_.size() < kFanout * stops) stops_.resize(kFanout * stops);
    counts_ = {};
    covered_within_.fill(kInfinity);
  }

  size_t bytes() const { return stops_.size() * sizeof(NearStop); }

  void Add(int child, NearStop near_stop) {
    stops_[child * stride_ + counts_[child]++] = near_stop;
  }

  // Notes that a stop *covers* the child, by reaching all its points, if the
  // stop's MAXDIST `farthest` is within `limit`.
  void NoteCover(int child, double farthest, double limit) {
    covered_within_[child] = std::min(covered_within_[child],
                                      farthest <= limit ? farthest : kInfinity);
  }

  std::span<const NearStop> of(int child) const {
    return std::span(stops_).subspan(child * stride_, counts_[child]);
  }

  // Returns the least MAXDIST of a stop that covers the child, or infinity.
  double covered_within(int child) const { return covered_within_[child]; }

 private:
  std::vector<NearStop> stops_;  // Each child has a row of stride_ slots.
  size_t stride_ = 0;
  std::array<uint32_t, kFanout> counts_;
  PerChild covered_within_;
};

// Decides which of a node's stops each child gets. A rule may pass down a stop
// that does not reach the child, because the leaves test the exact distances.
class PointOutRule {
 public:
  // The reader and the stops must outlive the rule.
  PointOutRule(const TreeReader& reader, const Stops& stops)
      : reader_(reader),
        stops_(stops),
        dimensions_(reader.tree().space.dimensions()) {}
  virtual ~PointOutRule() = default;

  // Sorts the root's stops, if Distribute needs them in some order. Distribute
  // keeps that order for the children.
  virtual void SortStops(std::span<uint32_t> /*stops*/) {}
  virtual void Distribute(Inner node, std::span<const uint32_t> stops,
                          StopsByChild& by_child) const = 0;

 protected:
  const TreeReader& reader() const { return reader_; }
  int dimensions() const { return dimensions_; }
  Coords PositionOf(uint32_t stop) const {
    return stops_.position(stop, dimensions_);
  }
  double LimitOf(uint32_t stop) const { return stops_.squared_limits[stop]; }
  // Returns the squared distance within which the stop reaches every point. A
  // stop with a time has none, because a point may be inactive.
  double CoverLimitOf(uint32_t stop) const {
    return stops_.time(stop) ? -1 : LimitOf(stop);
  }

 private:
  const TreeReader& reader_;
  const Stops& stops_;
  const int dimensions_;
};

// The default rule, Ng's MPRQ-MinMax. It computes MINDIST and MAXDIST from each
// stop to all of a node's children at once.
class MinMaxRule final : public PointOutRule {
 public:
  using PointOutRule::PointOutRule;

  void Distribute(Inner node, std::span<const uint32_t> stops,
                  StopsByChild& by_child) const override;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_RANGE_POINT_OUT_RULE_H_
