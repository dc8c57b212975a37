#ifndef NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_GRID_FILE_H_
#define NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_GRID_FILE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "index/geometry/box.h"
#include "index/geometry/vector.h"
#include "index/tree/tree_reader.h"
#include "storage/flat_file.h"

namespace nigh {

// A grid file (Nievergelt, Hinterberger and Sevcik) of a tree's points in the
// plane. A *scale* of lines on each axis cuts the plane into cells, and a
// *directory* names each cell's bucket of points. The cells that share a bucket
// form a rectangle.

struct GridPoint {
  std::array<double, 2> position;
  uint64_t number;  // See point_number.h.
};

// A column and a row.
using Cell = std::array<int, 2>;

// The file's format.
namespace grid_file {

// The directory is stored in square tiles, so that neighbouring cells share a
// page.
inline constexpr size_t kTileSide = 16;

constexpr size_t Tiled(size_t cells) {
  return (cells + kTileSide - 1) / kTileSide * kTileSide;
}

constexpr size_t DirectoryIndex(Cell cell, size_t columns) {
  const size_t column = cell[0];
  const size_t row = cell[1];
  return (row / kTileSide * Tiled(columns) + column) * kTileSide +
         row % kTileSide;
}

struct Header {
  std::array<uint64_t, 2> scales;  // The address of each axis's scale.
  std::array<uint64_t, 2> lines;   // The number of lines in each scale.
  uint64_t directory;
};

// A bucket's header. In the file, its points follow it.
struct Bucket {
  static constexpr size_t kCapacity = 42;  // Four full buckets fill a page.
  static constexpr uint64_t kLast = ~uint64_t{0};

  uint64_t size;
  uint64_t overflow;  // The address of the chain's next bucket, or kLast.
};

}  // namespace grid_file

// One search's access to a grid file.
class GridReader {
 public:
  // `tree` reads the tree that the file was made from.
  GridReader(const FlatFile& file, TreeReader& tree);

  // Reads the scales. The outermost cells end at the box around the points and
  // `target`.
  absl::Status Open(Coords target);

  int size(int axis) const { return static_cast<int>(edges_[axis].size()) - 1; }
  Cell CellOf(Coords position) const;
  Box BoxOf(Cell cell) const;

  // Returns the address of the cell's bucket.
  absl::StatusOr<uint64_t> BucketOf(Cell cell);
  absl::Status ReadBucket(uint64_t address, std::vector<GridPoint>& points);

 private:
  const FlatFile& file_;
  TreeReader& tree_;
  FlatFileReader reader_;
  grid_file::Header header_ = {};
  // For each axis, the scale's lines and the two outer ends.
  std::array<std::vector<double>, 2> edges_;
  std::vector<GridPoint> part_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_GRID_FILE_H_
