#ifndef NIGH_INDEX_QUERY_BASELINES_REVERSE_POINT_NUMBER_H_
#define NIGH_INDEX_QUERY_BASELINES_REVERSE_POINT_NUMBER_H_

#include <cstdint>
#include <optional>
#include <utility>

#include "absl/status/status.h"
#include "base/status_macros.h"
#include "index/tree/leaf_cursor.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// The grid file and the cluster tree refer to a point of the main tree by a
// *point number*, which packs its leaf's page id and its index in that leaf. A
// number is valid only for the version of the tree that it came from.

inline PointRef ToPointRef(uint64_t number) {
  return {{PageId::FromBits(number / kMaxLeafCapacity)},
          static_cast<int>(number % kMaxLeafCapacity)};
}

// Calls `take` with the position and number of each point that matches the
// filter, a leaf at a time.
template <typename Take>
absl::Status NumberPoints(const Tree& tree, ReadOptions options, Take take) {
  options.access = AccessPattern::kScans;
  QueryCounters counters;
  TreeReader reader(tree, counters, std::move(options));
  LeafCursor leaves(reader);
  while (true) {
    ASSIGN_OR_RETURN(const std::optional<Leaf> leaf, leaves.Next());
    if (!leaf) return absl::OkStatus();
    const uint64_t first = leaf->page().id().bits() * kMaxLeafCapacity;
    const PointBlocks points = reader.Points(*leaf);
    for (int i = 0; i < points.count; ++i) {
      if (points.has(i)) take(points.position(i), first + i);
    }
  }
}

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_REVERSE_POINT_NUMBER_H_
