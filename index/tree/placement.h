#ifndef NIGH_INDEX_TREE_PLACEMENT_H_
#define NIGH_INDEX_TREE_PLACEMENT_H_

// Declustering: spreads pages over the disks, so that the pages that one query
// needs can be read in parallel.

#include <cstdint>
#include <span>

#include "index/geometry/box.h"

namespace nigh {

enum class Placement : uint8_t {
  // Pages take the disks in turn, along a Hilbert curve.
  kRoundRobin,
  // A page takes the disk whose pages are least likely to be read with it
  // (Kamel and Faloutsos's proximity index).
  kProximity,
};

struct PlacedBox {
  static constexpr int kUnplaced = -1;

  const Box* box;
  int disk = kUnplaced;
};

// Gives a disk to each of `pages` that has none. Those that already have one
// are their neighbours. All must be of one height. `loads` is the number of
// pages on each disk, and is kept up to date.
void AssignDisks(Placement placement, std::span<PlacedBox> pages,
                 std::span<uint64_t> loads);

// Whether a disk has so many more pages than the median that it should take no
// more. At most half of the disks are ever overloaded, so neighbouring pages
// can still be spread out when a few disks are far behind, as new ones are.
bool IsOverloaded(int disk, std::span<const uint64_t> loads);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_PLACEMENT_H_
