#ifndef NIGH_INDEX_QUERY_ROUTE_STRETCH_BUILDER_H_
#define NIGH_INDEX_QUERY_ROUTE_STRETCH_BUILDER_H_

#include <optional>
#include <utility>
#include <vector>

#include "index/geometry/vector.h"
#include "index/query/route/split_list.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// A place on a route.
struct Waypoint {
  double offset = 0;  // The distance along the route, in the user's units.
  Vector location;
};

// A maximal part of a route over which the k nearest points stay the same.
struct Stretch {
  Waypoint start;
  Waypoint end;
  std::vector<PointRef> points;  // The points are in no particular order.
};

// Turns a route's swaps into stretches. Where several points tie, their swaps
// come in a burst, at offsets that differ only by rounding. A burst counts as
// one split, or as none if its swaps cancel out.
class StretchBuilder {
 public:
  StretchBuilder(Waypoint start, std::vector<PointRef> points)
      : open_{.start = std::move(start), .points = std::move(points)} {}

  // Moves on to `offset`, which is only known to within `resolution`. Returns
  // the stretch that this shows to be complete, if any.
  std::optional<Stretch> Advance(double offset, double resolution);

  // Adds a swap at the offset of the last Advance.
  void Add(const Waypoint& place, const SplitList::Swap& swap);

  // Returns the last stretch. First call Advance with the route's end.
  Stretch Finish(Waypoint end);

 private:
  Stretch open_;  // The unfinished stretch, which ends at the current burst.
  std::vector<PointRef> leaving_;
  std::vector<PointRef> entering_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_ROUTE_STRETCH_BUILDER_H_
