#ifndef NIGH_INDEX_GEOMETRY_VECTOR_H_
#define NIGH_INDEX_GEOMETRY_VECTOR_H_

#include <cstddef>
#include <limits>
#include <span>

#include "absl/container/inlined_vector.h"
#include "index/geometry/metric.h"

namespace nigh {

inline constexpr int kMaxDimensions = 16;
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// The coordinates of a position or a location (see Space). A Vector owns them,
// and Coords is a view.
using Vector = absl::InlinedVector<double, 3>;
using Coords = std::span<const double>;

inline double SquaredDistance(Coords a, Coords b,
                              Metric metric = Metric::kEuclidean) {
  return SquaredLength(metric, a.size(), [&](size_t i) { return a[i] - b[i]; });
}

// Returns the dot product of a - b and `direction`.
inline double DotDifference(Coords a, Coords b, Coords direction) {
  double sum = 0;
  for (size_t i = 0; i < a.size(); ++i) sum += (a[i] - b[i]) * direction[i];
  return sum;
}

inline Vector ToVector(Coords coords) { return {coords.begin(), coords.end()}; }

}  // namespace nigh

#endif  // NIGH_INDEX_GEOMETRY_VECTOR_H_
