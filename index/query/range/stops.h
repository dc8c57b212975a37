#ifndef NIGH_INDEX_QUERY_RANGE_STOPS_H_
#define NIGH_INDEX_QUERY_RANGE_STOPS_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/time/time.h"
#include "index/geometry/vector.h"

namespace nigh {

// The query positions of a multi-point range search, each with its own radius.
struct Stops {
  size_t size() const { return squared_limits.size(); }
  Coords position(uint32_t stop, size_t dimensions) const {
    return Coords(positions).subspan(stop * dimensions, dimensions);
  }

  std::optional<absl::Time> time(uint32_t stop) const {
    return times.empty() ? std::nullopt : times[stop];
  }

  std::vector<double> positions;       // The positions are concatenated.
  std::vector<double> squared_limits;  // The limits are inclusive.
  // This is empty, or has an entry for each stop. A stop with a time reaches
  // only the points that are active then.
  std::vector<std::optional<absl::Time>> times;
};

enum class RangeAlgorithm : uint8_t {
  // These three make one traversal, and differ in their PointOutRule.
  kMinMax,
  kSortedPath,
  kRectangleIntersection,
  // This makes a traversal for each stop.
  kRepeated,
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_RANGE_STOPS_H_
