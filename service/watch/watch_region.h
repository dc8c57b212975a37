#ifndef NIGH_SERVICE_WATCH_WATCH_REGION_H_
#define NIGH_SERVICE_WATCH_WATCH_REGION_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "index/geometry/space.h"
#include "index/tree/properties/predicate.h"
#include "service/collection/snapshot.h"

namespace nigh {

// Describes the writes that could change a search's answer: those that add a
// matching point inside the ball, and those that remove one of the answer's
// points.
struct WatchRegion {
  static size_t HashOf(absl::string_view id);

  // Tests every point of the change. RegionIndex does this for many regions.
  bool IsAffectedBy(const CollectionChange& change) const;
  bool Contains(Coords position) const;

  std::string collection;
  uint64_t revision = 0;  // The store's revision at the search.
  Space space;
  FilterPtr filter;
  Vector centre;
  double squared_radius = 0;    // The boundary is part of the ball.
  std::vector<size_t> members;  // The sorted hashes of the answer's ids.
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WATCH_WATCH_REGION_H_
