#ifndef NIGH_INDEX_GEOMETRY_METRIC_H_
#define NIGH_INDEX_GEOMETRY_METRIC_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

namespace nigh {

enum class Metric : uint8_t { kEuclidean, kManhattan, kChebyshev };

// Returns the squared length of the vector that has `gap(axis)` on each axis.
//
// The index compares squared distances throughout, under every metric. Every
// function that computes one, scalar or vector, takes the axes in order, so
// they all agree to the bit. Rounding is monotonic, so a bound computed from a
// box holds for its points without a margin.
template <typename Gap>
double SquaredLength(Metric metric, size_t dimensions, Gap gap) {
  double total = 0;
  if (metric == Metric::kEuclidean) {
    for (size_t i = 0; i < dimensions; ++i) total += gap(i) * gap(i);
    return total;
  }
  for (size_t i = 0; i < dimensions; ++i) {
    const double length = std::abs(gap(i));
    total =
        metric == Metric::kManhattan ? total + length : std::max(total, length);
  }
  return total * total;
}

}  // namespace nigh

#endif  // NIGH_INDEX_GEOMETRY_METRIC_H_
