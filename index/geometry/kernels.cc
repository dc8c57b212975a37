#include "index/geometry/kernels.h"
#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/geometry/kernels.cc"
#include "hwy/foreach_target.h"  // Must come before the rest.

#include "hwy/highway.h"
#include "index/geometry/kernels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace nigh::HWY_NAMESPACE {
namespace {

template <StaticSpace kSpace, typename Use>
HWY_INLINE void ForEachVector(PointBlocks points, Coords from, Use use) {
  Probe<kSpace>(from).ForEachVector(points.values, 0, points.count, use);
}

template <StaticSpace kSpace>
void Distances(PointBlocks points, Coords from, double* out) {
  ForEachVector<kSpace>(points, from, [&](int i, Doubles d) HWY_ATTR {
    hn::StoreU(d, kDoubles, out + i);
  });
}

template <StaticSpace kSpace>
int CountCloser(PointBlocks points, Coords from, double limit) {
  size_t count = 0;
  ForEachVector<kSpace>(points, from, [&](int, Doubles d) HWY_ATTR {
    count += hn::CountTrue(kDoubles, hn::Lt(d, hn::Set(kDoubles, limit)));
  });
  return static_cast<int>(count);
}

template <StaticSpace kSpace>
void TallyCloser(PointBlocks points, Coords from, const double* limits,
                 double* tallies) {
  ForEachVector<kSpace>(points, from, [&](int i, Doubles d) HWY_ATTR {
    const Doubles ones = hn::IfThenElseZero(
        hn::Lt(d, hn::LoadU(kDoubles, limits + i)), hn::Set(kDoubles, 1));
    hn::StoreU(hn::Add(hn::LoadU(kDoubles, tallies + i), ones), kDoubles,
               tallies + i);
  });
}

template <StaticSpace kSpace>
void ClaimCloser(PointBlocks points, Coords from, double limit, double label,
                 double* distances, double* labels) {
  ForEachVector<kSpace>(points, from, [&](int i, Doubles d) HWY_ATTR {
    const Doubles current = hn::LoadU(kDoubles, distances + i);
    const auto claimed =
        hn::And(hn::Le(d, hn::Set(kDoubles, limit)), hn::Lt(d, current));
    hn::StoreU(hn::IfThenElse(claimed, d, current), kDoubles, distances + i);
    hn::StoreU(hn::IfThenElse(claimed, hn::Set(kDoubles, label),
                              hn::LoadU(kDoubles, labels + i)),
               kDoubles, labels + i);
  });
}

template <StaticSpace kSpace>
void MarkCloser(PointBlocks points, Coords from, double limit, double* marks) {
  ForEachVector<kSpace>(points, from, [&](int i, Doubles d) HWY_ATTR {
    hn::StoreU(
        hn::IfThenElse(hn::Lt(d, hn::Set(kDoubles, limit)),
                       hn::Set(kDoubles, 1), hn::LoadU(kDoubles, marks + i)),
        kDoubles, marks + i);
  });
}

// Tracks the least value offered so far, and its index.
class RunningMinimum {
 public:
  HWY_INLINE RunningMinimum()
      : values_(hn::Set(kDoubles, kInfinity)), firsts_(hn::Zero(kDoubles)) {}

  HWY_INLINE void Offer(int first, Doubles values) {
    firsts_ = hn::IfThenElse(hn::Lt(values, values_), hn::Set(kDoubles, first),
                             firsts_);
    values_ = hn::Min(values, values_);
  }

  HWY_INLINE std::pair<int, double> Get() const {
    const Doubles least = hn::MinOfLanes(kDoubles, values_);
    const int lane = std::countr_zero(MaskBits(hn::Eq(values_, least)));
    HWY_ALIGN std::array<double, kDoubleLanes> firsts;
    hn::Store(firsts_, kDoubles, firsts.data());
    return {static_cast<int>(firsts[lane]) + lane, hn::GetLane(least)};
  }

 private:
  Doubles values_;
  Doubles firsts_;
};

template <StaticSpace kSpace>
BoundaryPair FindBoundary(PointBlocks points, Coords from,
                          const double* marks) {
  RunningMinimum inside;  // It tracks negated distances, to find the farthest.
  RunningMinimum outside;
  ForEachVector<kSpace>(points, from, [&](int i, Doubles d) HWY_ATTR {
    const auto is_inside =
        hn::Gt(hn::LoadU(kDoubles, marks + i), hn::Zero(kDoubles));
    inside.Offer(i,
                 hn::IfThenElse(is_inside, hn::Neg(d), hn::Set(kDoubles, 1)));
    outside.Offer(i,
                  hn::IfThenElse(is_inside, hn::Set(kDoubles, kInfinity), d));
  });
  const auto [farthest, negated] = inside.Get();
  const auto [nearest, distance] = outside.Get();
  return {farthest, nearest, -negated, distance};
}

// On one axis, the ranges of a vector of boxes and the range of `from`.
struct AxisRanges {
  HWY_INLINE AxisRanges(BoxColumns boxes, int first, BoxView from, int axis)
      : low(hn::LoadU(kDoubles, boxes.low(axis) + first)),
        high(hn::LoadU(kDoubles, boxes.high(axis) + first)),
        from_low(hn::Set(kDoubles, from.low[axis])),
        from_high(hn::Set(kDoubles, from.high[axis])) {}

  // Returns this axis's part of MINDIST.
  HWY_INLINE Doubles Gap() const {
    return hn::Max(hn::Max(hn::Sub(low, from_high), hn::Sub(from_low, high)),
                   hn::Zero(kDoubles));
  }

  // Returns this axis's part of MAXDIST.
  HWY_INLINE Doubles Span() const {
    return hn::Max(hn::Sub(high, from_low), hn::Sub(from_high, low));
  }

  // Returns MAXMIN: how far a point of `from` can be from the box's nearer
  // face. The maximum is at an end of `from`, or as near to the box's middle as
  // `from` reaches.
  HWY_INLINE Doubles ToNearerFace() const {
    const Doubles half = hn::Mul(hn::Sub(high, low), hn::Set(kDoubles, 0.5));
    const Doubles inside = hn::Min(
        half, hn::Min(hn::Sub(from_high, low), hn::Sub(high, from_low)));
    return hn::Max(inside,
                   hn::Max(hn::Sub(low, from_low), hn::Sub(from_high, high)));
  }

  Doubles low, high, from_low, from_high;
};

template <StaticSpace kSpace, Doubles (AxisRanges::*kMeasure)() const>
PerChild BoxDistances(BoxColumns boxes, BoxView from) {
  using N = Norm<kSpace.metric>;
  PerChild out;
  const int dimensions = Dimensions<kSpace>(boxes.dimensions);
#pragma GCC unroll 4
  for (int i = 0; i < kFanout; i += kDoubleLanes) {
    Doubles total = hn::Zero(kDoubles);
#pragma GCC unroll 3
    for (int axis = 0; axis < dimensions; ++axis) {
      total =
          N::Accumulate(total, (AxisRanges(boxes, i, from, axis).*kMeasure)());
    }
    hn::StoreU(N::Squared(total), kDoubles, &out[i]);
  }
  return out;
}

template <StaticSpace kSpace>
HWY_FLATTEN uint32_t BoxesWithin(BoxColumns boxes, Coords from, double limit,
                                 PerChild& nearest, PerChild& farthest) {
  nearest = BoxDistances<kSpace, &AxisRanges::Gap>(boxes, BoxView::At(from));
  uint64_t within = 0;
#pragma GCC unroll 4
  for (int i = 0; i < kFanout; i += kDoubleLanes) {
    within |= MaskBits(hn::Le(hn::LoadU(kDoubles, &nearest[i]),
                              hn::Set(kDoubles, limit)))
              << i;
  }
  if (within != 0)
    farthest =
        BoxDistances<kSpace, &AxisRanges::Span>(boxes, BoxView::At(from));
  return static_cast<uint32_t>(within);
}

// Returns the least amount by which a box's points are closer to `other` than
// to `target`. The amount is a difference of squared distances under the
// Euclidean metric, and of distances otherwise. On each axis, it is least at
// the face on the target's side.
template <StaticSpace kSpace>
HWY_INLINE Doubles Advantage(BoxColumns boxes, int first, const double* other,
                             Coords target, Doubles box_to_target) {
  const int dimensions = Dimensions<kSpace>(boxes.dimensions);
  Doubles advantage =
      hn::Set(kDoubles, kSpace.metric == Metric::kChebyshev ? kInfinity : 0);
#pragma GCC unroll 3
  for (int axis = 0; axis < dimensions; ++axis) {
    const double toward = other[axis] - target[axis];
    const Doubles face = hn::LoadU(
        kDoubles, boxes.low(axis) +
                      static_cast<size_t>(std::signbit(toward)) * kFanout +
                      first);
    const Doubles to_target = hn::Sub(face, hn::Set(kDoubles, target[axis]));
    const Doubles to_rival = hn::Sub(face, hn::Set(kDoubles, other[axis]));
    const Doubles lead = hn::Sub(hn::Abs(to_target), hn::Abs(to_rival));
    if constexpr (kSpace.metric == Metric::kEuclidean) {
      advantage = hn::MulAdd(hn::Set(kDoubles, toward),
                             hn::Add(to_target, to_rival), advantage);
    } else if constexpr (kSpace.metric == Metric::kManhattan) {
      advantage = hn::Add(advantage, lead);
    } else {
      // Each axis's gap to `other` must be less than some gap to the target.
      const AxisRanges ranges(boxes, first, BoxView::At({other, target.size()}),
                              axis);
      advantage = hn::Min(advantage,
                          hn::Max(lead, hn::Sub(box_to_target, ranges.Span())));
    }
  }
  return advantage;
}

template <StaticSpace kSpace>
void TallyBeyond(BoxColumns boxes, Coords others, Coords target,
                 const PerChild& nearest, const PerChild& farthest,
                 PerChild& tallies) {
  constexpr bool kIsSquared = kSpace.metric == Metric::kEuclidean;
  const int dimensions = Dimensions<kSpace>(boxes.dimensions);
  for (int i = 0; i < kFanout; i += kDoubleLanes) {
    const Doubles far = hn::LoadU(kDoubles, &farthest[i]);
    const Doubles near = hn::LoadU(kDoubles, &nearest[i]);
    const Doubles margin =
        hn::MulAdd(kIsSquared ? far : hn::Sqrt(far), hn::Set(kDoubles, 0x1p-44),
                   hn::Set(kDoubles, kIsSquared ? 0x1p-1022 : 0x1p-500));
    const Doubles box_to_target = kIsSquared ? near : hn::Sqrt(near);
    Doubles tally = hn::LoadU(kDoubles, &tallies[i]);
    for (size_t first = 0; first < others.size(); first += dimensions) {
      const Doubles advantage =
          Advantage<kSpace>(boxes, i, &others[first], target, box_to_target);
      tally = hn::Add(tally, hn::IfThenElseZero(hn::Gt(advantage, margin),
                                                hn::Set(kDoubles, 1)));
    }
    hn::StoreU(tally, kDoubles, &tallies[i]);
  }
}

int TakeNearest(const double* distances, double* tallies, int count,
                double limit) {
  const Doubles none = hn::Set(kDoubles, kInfinity);
  Doubles least = none;
  const auto open = [&](int i) HWY_ATTR {
    return hn::IfThenElse(
        hn::Lt(hn::LoadU(kDoubles, tallies + i), hn::Set(kDoubles, limit)),
        hn::LoadU(kDoubles, distances + i), none);
  };
  for (int i = 0; i < count; i += kDoubleLanes) least = hn::Min(least, open(i));
  if (hn::AllTrue(kDoubles, hn::Eq(least, none))) return -1;
  least = hn::MinOfLanes(kDoubles, least);
  for (int first = 0;; first += 64) {
    uint64_t equal = 0;
    for (int i = first; i < std::min(first + 64, count); i += kDoubleLanes)
      equal |= MaskBits(hn::Eq(open(i), least)) << (i - first);
    if (equal == 0) continue;
    const int nearest = first + std::countr_zero(equal);
    // Store a whole vector. After a narrower store, the next load would stall.
    double* const block = tallies + (nearest - nearest % kDoubleLanes);
    const auto is_it = hn::Eq(hn::Iota(kDoubles, 0),
                              hn::Set(kDoubles, nearest % kDoubleLanes));
    hn::StoreU(hn::IfThenElse(is_it, none, hn::LoadU(kDoubles, block)),
               kDoubles, block);
    return nearest;
  }
}

// NXNDIST is the least, over the axes, of MAXMIN on that axis combined with
// MAXDIST on the others. The paper subtracts from the full sum, which loses
// precision to cancellation. This form only adds.
template <StaticSpace kSpace>
PerChild NxnDistances(BoxColumns boxes, BoxView from) {
  using N = Norm<kSpace.metric>;
  PerChild out;
  const int dimensions = Dimensions<kSpace>(boxes.dimensions);
  for (int i = 0; i < kFanout; i += kDoubleLanes) {
    Doubles spans = hn::Zero(kDoubles);
    Doubles least = hn::Set(kDoubles, kInfinity);
    for (int axis = 0; axis < dimensions; ++axis) {
      const AxisRanges ranges(boxes, i, from, axis);
      least = hn::Min(N::Accumulate(least, ranges.Span()),
                      N::Accumulate(spans, ranges.ToNearerFace()));
      spans = N::Accumulate(spans, ranges.Span());
    }
    hn::StoreU(N::Squared(least), kDoubles, &out[i]);
  }
  return out;
}

template <StaticSpace kSpace>
constexpr Kernels kKernels = {
    .distances = Distances<kSpace>,
    .count_closer = CountCloser<kSpace>,
    .tally_closer = TallyCloser<kSpace>,
    .mark_closer = MarkCloser<kSpace>,
    .find_boundary = FindBoundary<kSpace>,
    .claim_closer = ClaimCloser<kSpace>,
    .take_nearest = TakeNearest,
    .min_distances = BoxDistances<kSpace, &AxisRanges::Gap>,
    .max_distances = BoxDistances<kSpace, &AxisRanges::Span>,

    .boxes_within = BoxesWithin<kSpace>,
    .tally_beyond = TallyBeyond<kSpace>,
    .nxn_distances = NxnDistances<kSpace>,
};

const Kernels* KernelsFor(Space space) {
  return Specialize(space,
                    []<StaticSpace kSpace>() { return &kKernels<kSpace>; });
}

}  // namespace
}  // namespace nigh::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nigh {

HWY_EXPORT(KernelsFor);

const Kernels& Kernels::For(Space space) {
  return *HWY_DYNAMIC_DISPATCH(KernelsFor)(space);
}

}  // namespace nigh
#endif  // HWY_ONCE
