#ifndef NIGH_INDEX_GEOMETRY_COLUMNS_H_
#define NIGH_INDEX_GEOMETRY_COLUMNS_H_

// Views of points and boxes that are stored axis by axis, so that one vector
// load gets the same coordinate of several. Pages use these layouts, and so the
// kernels read a page in place.

#include <cmath>
#include <cstddef>
#include <vector>

#include "index/geometry/box.h"
#include "index/geometry/vector.h"

namespace nigh {

// A view of positions in blocks of eight. A block has eight values for the
// first axis, then eight for the next. No address depends on the number of
// points, so loads can start before that number is known. Unused slots hold
// infinity.
struct PointBlocks {
  static constexpr int kWidth = 8;

  static constexpr size_t Padded(size_t count) {
    return (count + kWidth - 1) / kWidth * kWidth;
  }
  static constexpr size_t IndexOf(size_t point, int axis, int dimensions) {
    return (point / kWidth * dimensions + axis) * kWidth + point % kWidth;
  }

  double coordinate(int point, int axis) const {
    return values[IndexOf(point, axis, dimensions)];
  }
  // Returns false for an unused slot, or for a point that a filter has hidden.
  bool has(int point) const { return coordinate(point, 0) != kInfinity; }

  Vector position(int point) const {
    Vector position(dimensions);
    for (int i = 0; i < dimensions; ++i) position[i] = coordinate(point, i);
    return position;
  }

  const double* values;
  int count;
  int dimensions;
};

// A growable list of positions in the layout of PointBlocks.
class PointBlockList {
 public:
  explicit PointBlockList(int dimensions) : dimensions_(dimensions) {}

  int size() const { return count_; }
  PointBlocks blocks() const { return {values_.data(), count_, dimensions_}; }

  void Add(Coords position) {
    values_.resize(PointBlocks::Padded(count_ + 1) * dimensions_, kInfinity);
    for (int i = 0; i < dimensions_; ++i) At(count_, i) = position[i];
    ++count_;
  }

  // Removes `point` by moving the last point into its slot.
  void SwapRemove(int point) {
    --count_;
    for (int i = 0; i < dimensions_; ++i) {
      At(point, i) = At(count_, i);
      At(count_, i) = kInfinity;
    }
  }

 private:
  double& At(int point, int axis) {
    return values_[PointBlocks::IndexOf(point, axis, dimensions_)];
  }

  int dimensions_;
  int count_ = 0;
  std::vector<double> values_;
};

// The most boxes in a BoxColumns, and so the most children of a node.
inline constexpr int kFanout = 16;

// A view of kFanout boxes. Each axis has all their low ends, and then all their
// high ends. Unused slots hold a box at infinity.
template <typename T>
struct BoxColumnsOf {
  static constexpr size_t Size(int dimensions) {
    return size_t{2} * kFanout * dimensions;
  }

  const T* low(int axis) const { return values + Size(axis); }
  const T* high(int axis) const { return low(axis) + kFanout; }

  const T* values;
  int dimensions;
};

using BoxColumns = BoxColumnsOf<double>;

// The same boxes in single precision, with which a search screens out most
// children at half the cost. Coordinates are relative to an origin among the
// boxes, so that data far from zero keeps its precision. Each box is padded to
// cover the rounding of a query that is converted in the same way.
struct ScreenColumns : BoxColumnsOf<float> {
  // A squared distance computed from a screen exceeds the true one by less than
  // this many units in the last place, even when a child's index has replaced
  // its last four bits.
  static constexpr int kSlack = 64;

  static float PadLow(double offset) {
    return static_cast<float>(offset - std::abs(offset) * 0x1p-21);
  }
  static float PadHigh(double offset) { return -PadLow(-offset); }

  const double* origin;
};

}  // namespace nigh

#endif  // NIGH_INDEX_GEOMETRY_COLUMNS_H_
