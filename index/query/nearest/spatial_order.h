#ifndef NIGH_INDEX_QUERY_NEAREST_SPATIAL_ORDER_H_
#define NIGH_INDEX_QUERY_NEAREST_SPATIAL_ORDER_H_

#include <cstdint>
#include <vector>

#include "index/geometry/vector.h"

namespace nigh {

// Returns the indexes of `positions`, which are concatenated, in an order that
// keeps consecutive ones close. A batch of searches in that order finds its
// pages still in the processor's cache.
std::vector<uint32_t> SpatialOrder(Coords positions, int dimensions);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NEAREST_SPATIAL_ORDER_H_
