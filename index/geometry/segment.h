#ifndef NIGH_INDEX_GEOMETRY_SEGMENT_H_
#define NIGH_INDEX_GEOMETRY_SEGMENT_H_

#include "index/geometry/space.h"
#include "index/geometry/vector.h"

namespace nigh {

// The shortest path between two positions: a line, or an arc of a great circle.
// Lengths along it are in the index's units, which on the globe are radians.
class Segment {
 public:
  // Whether there is a single shortest path. Between antipodes there is not.
  static bool IsDefined(Space space, Coords start, Coords end);

  Segment(Space space, Coords start, Coords end);

  double length() const { return length_; }
  const Vector& start() const { return start_; }
  const Vector& end() const { return end_; }
  // The unit tangent at the start, or zero if the segment has no length.
  const Vector& heading() const { return heading_; }
  // The number of the user's units in one of the index's.
  double scale() const { return curved_ ? Space::kEarthRadiusMetres : 1; }

  // Returns the position that is `along` from the start. At 0 and at length()
  // it is exactly the given end.
  Vector At(double along) const;

  // The length of the longest part that a straight chord approximates well.
  double max_chord() const { return curved_ ? 0.05 : kInfinity; }

  // A position on a chord has the same nearest points as its projection onto
  // the arc. For a chord that spans an arc of length `part`, this converts a
  // `fraction` of the chord to the length along that arc.
  double ChordToPath(double fraction, double part) const;

 private:
  bool curved_;
  Vector start_;
  Vector end_;
  Vector heading_;
  double length_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_GEOMETRY_SEGMENT_H_
