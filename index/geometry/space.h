#ifndef NIGH_INDEX_GEOMETRY_SPACE_H_
#define NIGH_INDEX_GEOMETRY_SPACE_H_

#include "index/geometry/vector.h"

namespace nigh {

// Converts between the user's *locations* and distances, and the index's
// *positions* and squared distances.
//
// The index knows only flat space. A place on the globe becomes a unit vector
// in three dimensions. Chords between such vectors order places as great
// circles do, so no query has a special case for the poles or the antimeridian.
//
//   const Vector from = space.ToPosition(location);
//   ... search from `from` ...
//   const double metres = space.ToDistance(neighbor.squared_distance);
class Space {
 public:
  static constexpr double kEarthRadiusMetres = 6371008.8;

  static Space Globe() { return {true, 3, Metric::kEuclidean}; }
  static Space Cartesian(int dimensions, Metric metric = Metric::kEuclidean) {
    return {false, dimensions, metric};
  }

  bool is_globe() const { return globe_; }
  bool is_plane() const { return !globe_ && dimensions_ == 2; }
  Metric metric() const { return metric_; }

  // The number of coordinates in a position.
  int dimensions() const { return dimensions_; }
  // The number of coordinates in a location. On the globe they are latitude and
  // longitude, in degrees.
  int location_size() const { return globe_ ? 2 : dimensions_; }

  // Each place has exactly one position, even at a pole, where any longitude
  // names it, and on the antimeridian, where both 180 and -180 do.
  Vector ToPosition(Coords location) const;
  Vector ToLocation(Coords position) const;

  // Returns the distance in the user's units, which are metres on the globe.
  double ToDistance(double squared) const;

  // Returns the largest squared distance that ToDistance maps to `distance` or
  // less. A distance that we reported, sent back as a radius, thus finds its
  // point.
  double ToSquaredLimit(double distance) const;

  friend bool operator==(Space, Space) = default;

 private:
  Space(bool globe, int dimensions, Metric metric)
      : globe_(globe), metric_(metric), dimensions_(dimensions) {}

  bool globe_;
  Metric metric_;
  int dimensions_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_GEOMETRY_SPACE_H_
