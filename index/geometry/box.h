#ifndef NIGH_INDEX_GEOMETRY_BOX_H_
#define NIGH_INDEX_GEOMETRY_BOX_H_

#include <algorithm>

#include "absl/container/inlined_vector.h"
#include "index/geometry/vector.h"

namespace nigh {

// A view of a box whose corners are stored elsewhere. At() views a position as
// a box with no extent.
struct BoxView {
  static BoxView At(Coords position) { return {position, position}; }

  Coords low;
  Coords high;
};

// An axis-aligned box that includes its faces. To bound some points, start with
// Box(dimensions) and Include each of them.
class Box {
 public:
  // A new box is empty.
  Box() = default;
  explicit Box(int dimensions)
      : bounds_(2 * static_cast<size_t>(dimensions), kInfinity) {
    std::fill(bounds_.begin() + dimensions, bounds_.end(), -kInfinity);
  }

  int dimensions() const { return static_cast<int>(bounds_.size() / 2); }
  Coords low() const { return Coords(bounds_).first(dimensions()); }
  Coords high() const { return Coords(bounds_).last(dimensions()); }
  // NOLINTNEXTLINE(google-explicit-constructor): as a string gives its view.
  operator BoxView() const { return {low(), high()}; }

  void SetRange(int axis, double low, double high) {
    bounds_[axis] = low;
    bounds_[dimensions() + axis] = high;
  }

  void Include(BoxView other) {
    for (int i = 0; i < dimensions(); ++i) {
      SetRange(i, std::min(low()[i], other.low[i]),
               std::max(high()[i], other.high[i]));
    }
  }
  void Include(Coords position) { Include(BoxView::At(position)); }

  int LongestAxis() const {
    int longest = 0;
    for (int i = 1; i < dimensions(); ++i) {
      if (high()[i] - low()[i] > high()[longest] - low()[longest]) longest = i;
    }
    return longest;
  }

  Vector Centre() const {
    Vector centre(dimensions());
    for (int i = 0; i < dimensions(); ++i)
      centre[i] = (low()[i] + high()[i]) / 2;
    return centre;
  }

  double SquaredDiagonal(Metric metric = Metric::kEuclidean) const {
    return SquaredDistance(high(), low(), metric);
  }

  friend bool operator==(const Box&, const Box&) = default;

 private:
  absl::InlinedVector<double, 6> bounds_;
};

// Returns MINDIST: the least squared distance between a point of `a` and a
// point of `b`.
inline double MinDistance(BoxView a, BoxView b,
                          Metric metric = Metric::kEuclidean) {
  return SquaredLength(metric, a.low.size(), [&](size_t i) {
    return std::max({a.low[i] - b.high[i], b.low[i] - a.high[i], 0.0});
  });
}

// Returns MAXDIST: the squared distance from `from` to the farthest corner of
// `box`.
inline double MaxDistance(BoxView box, Coords from, Metric metric) {
  return SquaredLength(metric, from.size(), [&](size_t i) {
    return std::max(from[i] - box.low[i], box.high[i] - from[i]);
  });
}

}  // namespace nigh

#endif  // NIGH_INDEX_GEOMETRY_BOX_H_
