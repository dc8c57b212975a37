#include "index/geometry/segment.h"

#include <cmath>

namespace nigh {
namespace {

// Within this many radians (6 mm) of the antipode, rounding would decide which
// great circle the path follows.
constexpr double kAntipodeTolerance = 1e-9;

Vector Sum(Coords a, double factor, Coords b) {
  Vector sum(a.size());
  for (size_t i = 0; i < a.size(); ++i) sum[i] = a[i] + factor * b[i];
  return sum;
}

double Dot(Coords a, Coords b) {
  double sum = 0;
  for (size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

double Norm(Coords v) { return std::sqrt(Dot(v, v)); }

}  // namespace

bool Segment::IsDefined(Space space, Coords start, Coords end) {
  return !space.is_globe() || Norm(Sum(start, 1, end)) > kAntipodeTolerance;
}

Segment::Segment(Space space, Coords start, Coords end)
    : curved_(space.is_globe()),
      start_(ToVector(start)),
      end_(ToVector(end)),
      heading_(Sum(end, -1, start)),
      length_(Norm(heading_)) {
  if (curved_) {
    // The shorter of the ends' sum and their difference gives the more precise
    // heading.
    const Vector sum = Sum(end, 1, start);
    const double sum_length = Norm(sum);
    if (sum_length < length_) heading_ = sum;
    length_ = 2 * std::atan2(length_, sum_length);
    heading_ = Sum(heading_, -Dot(heading_, start), start);
  }
  const double norm = Norm(heading_);
  if (norm == 0) length_ = 0;
  for (double& value : heading_) value = norm > 0 ? value / norm : 0;
}

Vector Segment::At(double along) const {
  if (along >= length_) return end_;
  if (along <= 0) return start_;
  if (!curved_) return Sum(start_, along, heading_);
  return Sum(Sum(start_, std::cos(along) - 1, start_), std::sin(along),
             heading_);
}

double Segment::ChordToPath(double fraction, double part) const {
  if (!curved_ || fraction >= 1) return fraction * part;
  return std::atan2(fraction * std::sin(part),
                    1 - fraction * (1 - std::cos(part)));
}

}  // namespace nigh
