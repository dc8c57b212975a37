// The innermost vector operations. Highway includes this file once for each
// instruction set, hence the unusual guard.

#if defined(NIGH_INDEX_GEOMETRY_KERNELS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef NIGH_INDEX_GEOMETRY_KERNELS_INL_H_
#undef NIGH_INDEX_GEOMETRY_KERNELS_INL_H_
#else
#define NIGH_INDEX_GEOMETRY_KERNELS_INL_H_
#endif

#include <array>
#include <cstddef>

#include "hwy/highway.h"
#include "index/geometry/columns.h"
#include "index/geometry/space.h"

HWY_BEFORE_NAMESPACE();
namespace nigh::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using DoubleTag = hn::CappedTag<double, PointBlocks::kWidth>;
using Doubles = hn::Vec<DoubleTag>;
inline constexpr DoubleTag kDoubles;
inline constexpr int kDoubleLanes = hn::MaxLanes(kDoubles);

HWY_INLINE uint64_t MaskBits(hn::Mask<DoubleTag> mask) {
  std::array<uint8_t, 8> bits;
  hn::StoreMaskBits(kDoubles, mask, bits.data());
  return bits[0];
}

// What a kernel knows of its Space at compile time.
struct StaticSpace {
  static constexpr int kAnyDimensions = 0;

  int dimensions;
  Metric metric;
};

template <StaticSpace kSpace>
HWY_INLINE int Dimensions(int at_run_time) {
  return kSpace.dimensions == StaticSpace::kAnyDimensions ? at_run_time
                                                          : kSpace.dimensions;
}

// Calls `use.template operator()<kSpace>()` with the most specific StaticSpace
// that fits `space`.
template <typename Use>
auto Specialize(Space space, Use use) {
  using enum Metric;
  constexpr int kAny = StaticSpace::kAnyDimensions;
  if (space.metric() == kManhattan)
    return use.template operator()<StaticSpace{kAny, kManhattan}>();
  if (space.metric() == kChebyshev)
    return use.template operator()<StaticSpace{kAny, kChebyshev}>();
  if (space.dimensions() == 2)
    return use.template operator()<StaticSpace{2, kEuclidean}>();
  if (space.dimensions() == 3)
    return use.template operator()<StaticSpace{3, kEuclidean}>();
  return use.template operator()<StaticSpace{kAny, kEuclidean}>();
}

// The vector form of SquaredLength. Start with the Term of the first axis's
// gap, Accumulate the other axes in order, and finish with Squared.
template <Metric kMetric>
struct Norm {
  template <typename V>
  static HWY_INLINE V Term(V gap) {
    return kMetric == Metric::kEuclidean ? hn::Mul(gap, gap) : hn::Abs(gap);
  }
  template <typename V>
  static HWY_INLINE V Accumulate(V total, V gap) {
    return kMetric == Metric::kChebyshev ? hn::Max(total, Term(gap))
                                         : hn::Add(total, Term(gap));
  }
  template <typename V>
  static HWY_INLINE V Squared(V total) {
    return kMetric == Metric::kEuclidean ? total : hn::Mul(total, total);
  }
};

// A query position, prepared for measuring its distance to many points.
template <StaticSpace kSpace>
class Probe {
 public:
  HWY_INLINE explicit Probe(Coords from)
      : dimensions_(static_cast<int>(from.size())) {
    for (int axis = 0; axis < dimensions(); ++axis) from_[axis] = from[axis];
  }

  HWY_INLINE int dimensions() const { return Dimensions<kSpace>(dimensions_); }
  HWY_INLINE double operator[](int axis) const { return from_[axis]; }

  // Calls `use(first, distances)` for each vector of points in [begin, end),
  // and for the padding that completes the last block. `begin` must start a
  // block.
  template <typename Use>
  HWY_INLINE void ForEachVector(const double* blocks, int begin, int end,
                                Use use) const {
    for (int first = begin; first < end; first += PointBlocks::kWidth) {
      const double* block = blocks + static_cast<size_t>(first) * dimensions();
#pragma GCC unroll 8
      for (int lane = 0; lane < PointBlocks::kWidth; lane += kDoubleLanes) {
        use(first + lane, Distances(block + lane));
      }
    }
  }

 private:
  HWY_INLINE Doubles Distances(const double* column) const {
    using N = Norm<kSpace.metric>;
    Doubles total = N::Term(Gap(column, 0));
    const int axes = dimensions();
#pragma GCC unroll 3
    for (int axis = 1; axis < axes; ++axis) {
      total = N::Accumulate(total, Gap(column += PointBlocks::kWidth, axis));
    }
    return N::Squared(total);
  }

  HWY_INLINE Doubles Gap(const double* column, int axis) const {
    return hn::Sub(hn::Set(kDoubles, from_[axis]), hn::LoadU(kDoubles, column));
  }

  std::array<double, kSpace.dimensions == StaticSpace::kAnyDimensions
                         ? kMaxDimensions
                         : kSpace.dimensions>
      from_;
  int dimensions_;
};

}  // namespace nigh::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // NIGH_INDEX_GEOMETRY_KERNELS_INL_H_
