#ifndef NIGH_INDEX_QUERY_CORRIDOR_POLYLINE_H_
#define NIGH_INDEX_QUERY_CORRIDOR_POLYLINE_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "index/geometry/space.h"
#include "index/query/corridor/leg.h"

namespace nigh {

// Finds the leg of a route that is closest to a position, without measuring
// most legs.
//
// The legs form a binary tree of *runs* of consecutive legs. A run is bounded
// by the chord between its ends and by how far it deviates from that chord,
// which fits a road far better than a box does.
//
// Distances are not squared, unless their names say so.
class Polyline {
 public:
  struct Closest {
    double squared_distance;
    // Among legs that tie to within rounding, this is the first.
    const Leg* leg;
  };

  // `route` must have at least one location, and Segment::IsDefined must hold
  // for each pair of neighbours. `measured` counts the distances computed.
  Polyline(Space space, std::span<const Vector> route, uint64_t& measured);

  // Returns nullopt if no leg is within `limit`.
  std::optional<Closest> ClosestTo(Coords position, double limit) const;
  // Returns the route's first leg within `limit`, or null if there is none.
  const Leg* FirstWithin(Coords position, double limit) const;

  // Returns an upper bound on the rounding error of a distance from `position`.
  double RoundingAt(Coords position) const;

 private:
  struct Run {
    Leg chord;
    double deviation;
    uint32_t first;  // The run is legs_[first, end).
    uint32_t end;
    // The index of the run's second half, or 0 if it is not split. Its first
    // half is the next run.
    uint32_t second_half = 0;
  };
  struct Search;

  void AddRun(std::span<const Vector> vertices,
              std::span<const uint32_t> starts, uint32_t first, uint32_t end);
  double LeastDistance(uint32_t run, Coords position) const;
  double Measure(const Leg& leg, Coords position) const;
  void FindClosest(uint32_t run, Search& search) const;
  const Leg* FindFirst(uint32_t run, Coords position, double limit) const;

  const Space space_;
  uint64_t& measured_;
  double magnitude_ = 0;   // The largest magnitude of any coordinate.
  std::vector<Leg> legs_;  // Legs that retrace an earlier one are left out.
  std::vector<Run> runs_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_CORRIDOR_POLYLINE_H_
