#ifndef NIGH_INDEX_QUERY_NEIGHBOR_H_
#define NIGH_INDEX_QUERY_NEIGHBOR_H_

#include <span>

#include "index/tree/tree_reader.h"

namespace nigh {

// A point that a query found, and its distance from the query's position.
struct Neighbor {
  double squared_distance = 0;
  PointRef point;
};

// A view of a search's results. The search owns them.
using NeighborSpan = std::span<const Neighbor>;

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NEIGHBOR_H_
