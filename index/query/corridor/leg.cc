#include "index/query/corridor/leg.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace nigh {
namespace {

using std::numbers::pi;

Vector Cross(Coords a, Coords b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
          a[0] * b[1] - a[1] * b[0]};
}

}  // namespace

Leg::Leg(Space space, Coords start, Coords end, double offset)
    : segment_(space, start, end),
      offset_(offset),

      leaving_(segment_.heading()) {
  const double length = segment_.length();
  if (space.is_globe()) {
    pole_ = Cross(start, leaving_);
    arriving_ = Cross(pole_, end);
    return;
  }
  for (size_t axis = 0; length > 0 && axis < start.size(); ++axis) {
    leaving_[axis] = std::ldexp(end[axis] - start[axis], -std::ilogb(length));
    squared_norm_ += leaving_[axis] * leaving_[axis];
  }
  arriving_ = leaving_;
}

double Leg::SquaredDistanceTo(Coords position) const {
  const Coords start = segment_.start();
  if (!IsBeside(position))
    return std::min(SquaredDistance(position, start),
                    SquaredDistance(position, segment_.end()));
  const double ahead = DotDifference(position, start, leaving_);
  if (pole_.empty()) {
    const auto gap = [&](size_t i) {
      return (position[i] - start[i]) * squared_norm_ - leaving_[i] * ahead;
    };
    return SquaredLength(Metric::kEuclidean, start.size(), gap) /
           (squared_norm_ * squared_norm_);
  }
  // Every term is computed from the difference to the start, which stays
  // precise however near the position is.
  const double across = DotDifference(position, start, pole_);
  const double outward = DotDifference(position, start, start);
  const double excess = outward * (2 + outward) + ahead * ahead;
  const double height = excess / (1 + std::sqrt(std::max(1 + excess, 0.0)));
  // A distance of a few nanometres is only rounding: the position is on the
  // arc.
  const double squared = across * across + height * height;
  return squared < 1e-30 ? 0 : squared;
}

double Leg::OffsetOf(Coords position) const {
  if (!IsBeside(position)) {
    const bool is_past = SquaredDistance(position, segment_.end()) <
                         SquaredDistance(position, segment_.start());
    return is_past ? end_offset() : offset_;
  }
  const double along = pole_.empty() ? DotDifference(position, segment_.start(),
                                                     segment_.heading())
                                     : AngleOf(position);
  return OffsetAt(std::clamp(along, 0.0, segment_.length()));
}

double Leg::LeastOffset(Coords centre, double radius) const {
  const double length = segment_.length();
  const double ahead =
      DotDifference(centre, segment_.start(), segment_.heading());
  if (pole_.empty()) return OffsetAt(std::clamp(ahead - radius, 0.0, length));
  const double from_axis = std::hypot(
      ahead, 1 + DotDifference(centre, segment_.start(), segment_.start()));
  if (2 * radius >= from_axis) return offset_;
  const double spread = std::asin(radius / from_axis);
  const double angle = AngleOf(centre);
  // On the far side of the globe from the arc's middle, the closest position
  // jumps from the end to the start.
  if (angle + spread >= length / 2 + pi) return offset_;
  return OffsetAt(std::clamp(angle - spread, 0.0, length));
}

bool Leg::IsBeside(Coords position) const {
  return DotDifference(position, segment_.start(), leaving_) > 0 &&
         DotDifference(position, segment_.end(), arriving_) < 0;
}

// The result is within half a turn of the arc's middle.
double Leg::AngleOf(Coords position) const {
  const Coords start = segment_.start();
  const double angle = std::atan2(DotDifference(position, start, leaving_),
                                  1 + DotDifference(position, start, start));
  return angle < segment_.length() / 2 - pi ? angle + 2 * pi : angle;
}

}  // namespace nigh
