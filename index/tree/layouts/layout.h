#ifndef NIGH_INDEX_TREE_LAYOUTS_LAYOUT_H_
#define NIGH_INDEX_TREE_LAYOUTS_LAYOUT_H_

#include <cstdint>

namespace nigh {

// How points are grouped into nodes. All layouts share one page format, so no
// query depends on the layout.
enum class Layout : uint8_t {
  kKd,        // Top-down splits of the longest axis.
  kHilbert,   // Runs along a Hilbert curve.
  kStr,       // Sort-tile-recursive.
  kQuadtree,  // The cells of a regular grid, with tight boxes: the MBRQT.
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_LAYOUTS_LAYOUT_H_
