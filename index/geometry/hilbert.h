#ifndef NIGH_INDEX_GEOMETRY_HILBERT_H_
#define NIGH_INDEX_GEOMETRY_HILBERT_H_

#include <cstdint>

#include "index/geometry/box.h"
#include "index/geometry/vector.h"

namespace nigh {

// Returns how far `position` lies along a Hilbert curve that fills `frame`. The
// curve visits every cell of a grid and always steps to an adjacent one, so
// positions with close keys are close in space.
uint64_t HilbertKey(Coords position, BoxView frame);

}  // namespace nigh

#endif  // NIGH_INDEX_GEOMETRY_HILBERT_H_
