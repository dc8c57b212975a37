#include "index/geometry/hilbert.h"

#include <algorithm>
#include <array>
#include <span>

namespace nigh {
namespace {

// Skilling's transform. Afterwards `cell` holds the bits of the key,
// interleaved across the axes from the highest bit down.
void Transpose(std::span<uint32_t> cell, int bits) {
  // Undo the rotation and reflection of each level's sub-cube.
  for (int bit = bits - 1; bit > 0; --bit) {
    const uint32_t below = (1U << bit) - 1;
    for (uint32_t& value : cell) {
      const uint32_t is_set = -(value >> bit & 1);
      const uint32_t exchanged = (cell[0] ^ value) & below & ~is_set;
      value ^= exchanged;
      cell[0] ^= exchanged | (below & is_set);
    }
  }
  // Decode the Gray code.
  for (size_t axis = 1; axis < cell.size(); ++axis)
    cell[axis] ^= cell[axis - 1];
  uint32_t carried = 0;
  for (int shift = 1; shift < bits; ++shift) carried ^= cell.back() >> shift;
  for (uint32_t& value : cell) value ^= carried;
}

}  // namespace

uint64_t HilbertKey(Coords position, BoxView frame) {
  const int dimensions = static_cast<int>(position.size());
  const int bits = std::min(64 / dimensions, 24);
  const double side = 1 << bits;
  std::array<uint32_t, kMaxDimensions> storage = {};
  const std::span<uint32_t> cell = std::span(storage).first(dimensions);
  for (int axis = 0; axis < dimensions; ++axis) {
    const double extent = frame.high[axis] - frame.low[axis];
    if (extent <= 0) continue;
    cell[axis] = static_cast<uint32_t>(std::clamp(
        (position[axis] - frame.low[axis]) / extent * side, 0.0, side - 1));
  }
  Transpose(cell, bits);
  uint64_t key = 0;
  for (int bit = bits - 1; bit >= 0; --bit) {
    for (const uint32_t value : cell) key = key << 1 | (value >> bit & 1);
  }
  return key;
}

}  // namespace nigh
