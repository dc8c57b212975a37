#include "index/query/nearest/spatial_order.h"

#include <algorithm>
#include <array>

#include "index/geometry/box.h"

namespace nigh {

// The order is the Z-order curve, over a grid of up to 2^32 cells.
std::vector<uint32_t> SpatialOrder(Coords positions, int dimensions) {
  const size_t count = positions.size() / dimensions;
  Box box(dimensions);
  for (size_t i = 0; i < count; ++i) {
    box.Include(positions.subspan(i * dimensions, dimensions));
  }

  const int bits = std::min(32 / dimensions, 8);
  std::array<uint32_t, 256> spread = {};  // Bit i moved to i * dimensions.
  for (int cell = 1; cell < 1 << bits; ++cell) {
    spread[cell] = spread[cell / 2] << dimensions | cell % 2;
  }

  std::vector<uint64_t> keyed(count);
  for (size_t i = 0; i < count; ++i) {
    uint64_t key = 0;
    for (int axis = 0; axis < dimensions; ++axis) {
      const double extent = box.high()[axis] - box.low()[axis];
      if (extent == 0) continue;
      const double fraction =
          (positions[i * dimensions + axis] - box.low()[axis]) / extent;
      key |= spread[static_cast<int>(fraction * ((1 << bits) - 1))] << axis;
    }
    keyed[i] = key << 32 | i;
  }
  std::ranges::sort(keyed);
  return {keyed.begin(), keyed.end()};  // Narrowing keeps only the indexes.
}

}  // namespace nigh
