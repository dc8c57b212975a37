#ifndef NIGH_INDEX_QUERY_CORRIDOR_LEG_H_
#define NIGH_INDEX_QUERY_CORRIDOR_LEG_H_

#include "index/geometry/segment.h"
#include "index/geometry/space.h"
#include "index/geometry/vector.h"

namespace nigh {

// One segment of a route, prepared for measuring its distance to many
// positions. Distances are straight lines in the index's space. On the globe
// they are therefore chords to the arc, and a position need not lie on the
// sphere.
class Leg {
 public:
  // `offset` is the length of the route before it, in the user's units.
  Leg(Space space, Coords start, Coords end, double offset);

  double start_offset() const { return offset_; }
  double end_offset() const { return OffsetAt(segment_.length()); }

  double SquaredDistanceTo(Coords position) const;
  // Returns how far along the whole route the leg comes closest to `position`.
  double OffsetOf(Coords position) const;
  // Returns a lower bound on OffsetOf for any position within `radius` of
  // `centre`.
  double LeastOffset(Coords centre, double radius) const;

 private:
  // Whether the closest position lies strictly between the ends.
  bool IsBeside(Coords position) const;
  // Returns the angle from the start to `position`, in the plane of the arc.
  double AngleOf(Coords position) const;
  double OffsetAt(double along) const {
    return offset_ + along * segment_.scale();
  }

  Segment segment_;
  double offset_;
  // The leg's directions at its start and at its end. On a line, both are the
  // difference of the ends times a power of two. That scaling is exact, so a
  // lattice point on the line is at a distance of exactly 0.
  Vector leaving_;
  Vector arriving_;
  double squared_norm_ = 0;  // The squared length of leaving_, on a line.
  Vector pole_;  // The pole of an arc's great circle; empty for a line.
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_CORRIDOR_LEG_H_
