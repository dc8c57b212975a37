#ifndef NIGH_INDEX_TREE_PLACEMENT_H_
#define NIGH_INDEX_TREE_PLACEMENT_H_

// Deals pages out to the disks, so that those that one query reads lie on
// different ones.

#include <cstdint>
#include <span>

#include "index/geometry/box.h"

namespace nigh {

enum class Placement : uint8_t {
  // In turn, along a Hilbert curve.
  kRoundRobin,
  // To the disk whose pages are least likely to be read with it (Kamel and
  // Faloutsos's proximity index).
  kProximity,
};

struct PlacedBox {
  static constexpr int kUnplaced = -1;

  const Box* box;
  int disk = kUnplaced;
};

// Gives a disk to each of `pages` that has none. They are of one height, and
// the others are their neighbours. `loads` has the number of pages on each
// disk, and is kept up to date.
void AssignDisks(Placement placement, std::span<PlacedBox> pages,
                 std::span<uint64_t> loads);

// Whether a disk has so many more pages than most that it should take no more.
// It never holds for over half of the disks, so that neighbours can still be
// parted when a few are far behind, as added disks are.
bool IsOverloaded(int disk, std::span<const uint64_t> loads);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_PLACEMENT_H_
