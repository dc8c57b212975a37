#include "index/query/route/cost_model.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "index/geometry/segment.h"
#include "index/query/route/histogram.h"

namespace nigh {
namespace {

using std::numbers::pi;

// The model for uniform points at a density of 1. Its unit of length is thus
// the mean spacing of the points.
class UniformModel {
 public:
  UniformModel(const Tree& tree, int k) : radius_(std::sqrt(k / pi)) {
    // The mean k-th distance is Gamma(k + 1/2) / Gamma(k) / sqrt(pi). This is
    // within 1% of it.
    mean_radius_ = std::sqrt((k - 0.25 + 1 / (32.0 * k)) / pi);
    const std::vector<uint64_t>& pages = tree.pages->pages_per_disk();
    const auto nodes =
        static_cast<double>(std::reduce(pages.begin(), pages.end()));
    const auto size = static_cast<double>(tree.size());
    double points = size / std::max(nodes * (kFanout - 1) / kFanout, 1.0);
    // A box is a square, less the gaps between its outermost points and the
    // edge.
    for (; points < size; points *= kFanout)
      levels_.push_back(
          {points, std::sqrt(points) * (points - 1) / (points + 1)});
  }

  // Returns how many nodes the circle around one position meets, including the
  // root.
  double NodesAtRest() const {
    double nodes = 1;
    for (const auto& [points, side] : levels_)
      nodes +=
          (side * side + 4 * side * radius_ + pi * radius_ * radius_) / points;
    return nodes;
  }

  // Returns how many more nodes the circle meets for each unit of route.
  // `slope` is |cos| + |sin| of the route's angle.
  double NodeRate(double slope) const {
    double rate = 0;
    for (const auto& [points, side] : levels_)
      rate += (2 * radius_ + side * slope) / points;
    return rate;
  }

  // Returns the stretches for each unit of route. The paper counts 2d distinct
  // neighbours, which is fewer: a point may enter the k nearest more than once,
  // and the circle also takes in points as it grows.
  double StretchRate() const { return 8 / pi * mean_radius_; }

 private:
  struct Level {
    double points;  // The number of points in a node.
    double side;
  };

  double radius_;  // The paper's d.
  double mean_radius_;
  std::vector<Level> levels_;
};

// On the globe, boxes lie at every angle to a route, so the slope is the mean
// over all angles.
double SlopeOf(const Segment& segment, Space space) {
  if (space.is_globe()) return 4 / pi;
  const Vector start = segment.At(0);
  const Vector end = segment.At(segment.length());
  return std::sqrt(SquaredDistance(start, end, Metric::kManhattan)) /
         segment.length();
}

// Returns the segment's length in units of the points' local spacing, summed
// bin by bin.
absl::StatusOr<double> Spacings(const Segment& segment, const Box& points,
                                Histogram& histogram) {
  double spacings = 0;
  for (double along = 0; along < segment.length();) {
    // Outside the points' box there is nothing to count.
    const double gap =
        std::sqrt(MinDistance(points, BoxView::At(segment.At(along))));
    const double end =
        std::clamp(along + std::max(gap, histogram.bin_side() / 2),
                   std::nextafter(along, kInfinity), segment.length());
    ASSIGN_OR_RETURN(const double density,
                     histogram.DensityAt(segment.At((along + end) / 2)));
    spacings += std::sqrt(density) * (end - along);
    along = end;
  }
  return spacings;
}

bool HasArea(const Tree& tree) {
  if (tree.empty() || !(tree.space.is_globe() || tree.space.is_plane()))
    return false;
  int wide_axes = 0;
  for (int axis = 0; axis < tree.space.dimensions(); ++axis) {
    // A narrower axis could make an area underflow.
    if (tree.root.box.high()[axis] - tree.root.box.low()[axis] > 1e-100)
      ++wide_axes;
  }
  return wide_axes >= 2;
}

}  // namespace

absl::StatusOr<std::optional<RouteCost>> EstimateRouteCost(
    const Tree& tree, const ReadOptions& options, std::span<const Vector> route,
    int k, RouteAlgorithm algorithm) {
  if (!HasArea(tree) || options.filter) return std::nullopt;
  QueryCounters uncounted;
  ReadOptions scan = options;
  scan.access = AccessPattern::kScans;
  TreeReader reader(tree, uncounted, std::move(scan));
  Histogram histogram(reader);
  const UniformModel model(tree, k);
  RouteCost cost = {model.NodesAtRest(), 1};
  for (size_t i = 1; i < route.size(); ++i) {
    const Segment segment(tree.space, tree.space.ToPosition(route[i - 1]),
                          tree.space.ToPosition(route[i]));
    if (segment.length() == 0) continue;
    ASSIGN_OR_RETURN(const double spacings,
                     Spacings(segment, tree.root.box, histogram));
    cost.nodes += spacings * model.NodeRate(SlopeOf(segment, tree.space));
    if (std::cmp_less(k, tree.size()))
      cost.stretches += spacings * model.StretchRate();
  }
  // One search for the start, and one for the end of each stretch and segment.
  if (algorithm == RouteAlgorithm::kTimeParameterized)
    cost.nodes = (cost.stretches + static_cast<double>(route.size()) - 1) *
                 model.NodesAtRest();
  return cost;
}

}  // namespace nigh
