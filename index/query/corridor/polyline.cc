#include "index/query/corridor/polyline.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_set.h"

namespace nigh {
namespace {

constexpr uint32_t kMaxLegsInUnsplitRun = 4;

double MagnitudeOf(Coords position) {
  double magnitude = 0;
  for (const double value : position)
    magnitude = std::max(magnitude, std::abs(value));
  return magnitude;
}

}  // namespace

struct Polyline::Search {
  Coords position;
  double rounding;
  double reach;  // Only legs within this distance can be the closest.
  Closest closest = {kInfinity, nullptr};
};

Polyline::Polyline(Space space, std::span<const Vector> route,
                   uint64_t& measured)
    : space_(space), measured_(measured) {
  std::vector<Vector> vertices;
  vertices.reserve(route.size() + 1);
  for (const Vector& location : route) {
    Vector position = space.ToPosition(location);
    magnitude_ = std::max(magnitude_, MagnitudeOf(position));
    if (vertices.empty() || position != vertices.back())
      vertices.push_back(std::move(position));
  }
  if (vertices.size() == 1) vertices.push_back(vertices[0]);

  absl::flat_hash_set<std::pair<Vector, Vector>> seen;
  std::vector<uint32_t> starts;  // Each leg's first vertex.
  legs_.reserve(vertices.size() - 1);
  double offset = 0;
  for (uint32_t i = 0; i + 1 < vertices.size(); ++i) {
    Leg leg(space, vertices[i], vertices[i + 1], offset);
    offset = leg.end_offset();
    if (!seen.emplace(std::minmax(vertices[i], vertices[i + 1])).second)
      continue;
    legs_.push_back(std::move(leg));
    starts.push_back(i);
  }
  AddRun(vertices, starts, 0, static_cast<uint32_t>(legs_.size()));
}

void Polyline::AddRun(std::span<const Vector> vertices,
                      std::span<const uint32_t> starts, uint32_t first,
                      uint32_t end) {
  const std::span<const Vector> path =
      vertices.subspan(starts[first], starts[end - 1] - starts[first] + 2);
  // On the globe, legs can stray farther from the chord than their vertices do,
  // by a factor that grows with the run's length.
  const double radians =
      space_.is_globe()
          ? (legs_[end - 1].end_offset() - legs_[first].start_offset()) /
                Space::kEarthRadiusMetres
          : 0;
  const bool is_too_long = radians > 1;
  Run run = {
      Leg(space_, path.front(), is_too_long ? path.front() : path.back(), 0),
      is_too_long ? kInfinity : 0, first, end};
  for (const Vector& vertex : path)
    run.deviation =
        std::max(run.deviation, run.chord.SquaredDistanceTo(vertex));
  run.deviation = std::sqrt(run.deviation) * (1 + radians * radians);

  const size_t place = runs_.size();
  runs_.push_back(std::move(run));
  if (end - first <= kMaxLegsInUnsplitRun) return;
  const uint32_t middle = first + (end - first) / 2;
  AddRun(vertices, starts, first, middle);
  runs_[place].second_half = static_cast<uint32_t>(runs_.size());
  AddRun(vertices, starts, middle, end);
}

double Polyline::RoundingAt(Coords position) const {
  return 1e-14 * (magnitude_ + MagnitudeOf(position)) + 1e-150;
}

std::optional<Polyline::Closest> Polyline::ClosestTo(Coords position,
                                                     double limit) const {
  const double rounding = RoundingAt(position);
  Search search = {position, rounding, limit + rounding};
  FindClosest(0, search);
  if (!search.closest.leg) return std::nullopt;
  return search.closest;
}

void Polyline::FindClosest(uint32_t run, Search& search) const {
  const Run& whole = runs_[run];
  if (whole.second_half != 0) {
    const std::pair first(LeastDistance(run + 1, search.position), run + 1);
    const std::pair second(LeastDistance(whole.second_half, search.position),
                           whole.second_half);
    for (const auto& [distance, half] :
         {std::min(first, second), std::max(first, second)}) {
      if (distance <= search.reach + search.rounding) FindClosest(half, search);
    }
    return;
  }
  Closest& closest = search.closest;
  for (const Leg& leg :
       std::span(legs_).subspan(whole.first, whole.end - whole.first)) {
    const double squared = Measure(leg, search.position);
    const double distance = std::sqrt(squared);
    if (distance > search.reach) continue;
    if (!closest.leg || &leg < closest.leg ||
        distance + 2 * search.rounding < search.reach)
      closest.leg = &leg;
    closest.squared_distance = std::min(closest.squared_distance, squared);
    search.reach = std::min(search.reach, distance + search.rounding);
  }
}

const Leg* Polyline::FirstWithin(Coords position, double limit) const {
  return FindFirst(0, position, limit);
}

const Leg* Polyline::FindFirst(uint32_t run, Coords position,
                               double limit) const {
  if (LeastDistance(run, position) > limit + RoundingAt(position))
    return nullptr;
  const Run& whole = runs_[run];
  if (whole.second_half != 0) {
    const Leg* leg = FindFirst(run + 1, position, limit);
    return leg ? leg : FindFirst(whole.second_half, position, limit);
  }
  for (uint32_t i = whole.first; i < whole.end; ++i) {
    if (std::sqrt(Measure(legs_[i], position)) <= limit) return &legs_[i];
  }
  return nullptr;
}

double Polyline::LeastDistance(uint32_t run, Coords position) const {
  return std::sqrt(Measure(runs_[run].chord, position)) - runs_[run].deviation;
}

double Polyline::Measure(const Leg& leg, Coords position) const {
  ++measured_;
  return leg.SquaredDistanceTo(position);
}

}  // namespace nigh
