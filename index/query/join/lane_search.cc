#include "index/query/join/lane_search.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "base/status_macros.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/query/join/lane_search.cc"
#include <hwy/foreach_target.h>  // Must precede highway.h.
#include <hwy/highway.h>

#include "index/geometry/kernels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace nigh::HWY_NAMESPACE {
namespace {

constexpr uint64_t kNumberMask =
    (uint64_t{1} << (LaneSearch::kLeafBits + LaneSearch::kPointBits)) - 1;

HWY_INLINE Doubles FromBits(uint64_t bits) {
  return hn::BitCast(kDoubles,
                     hn::Set(hn::RebindToUnsigned<DoubleTag>(), bits));
}

// A vector of origins, one in each lane, and the least kRanks keys that each
// has seen.
template <int kDimensions, int kRanks>
class Lanes {
 public:
  // Unused ranks come first and hold less than any key, so the last rank is
  // always the (k + 1)-th.
  HWY_INLINE Lanes(const double* column, int k, double squared_limit)
      : spare_(kRanks - k - 1) {
#pragma GCC unroll 3
    for (int axis = 0; axis < kDimensions;
         ++axis, column += PointBlocks::kWidth) {
      origins_[axis] = hn::LoadU(kDoubles, column);
    }
    limit_ = hn::Set(
        kDoubles, std::min(squared_limit, std::numeric_limits<double>::max()));
#pragma GCC unroll 18
    for (int rank = 0; rank < kRanks; ++rank)
      keys_[rank] = hn::Set(kDoubles, rank < spare_ ? -1 : kInfinity);
  }

  // Whether a point of the box could tie with, or beat, any origin's k-th.
  HWY_INLINE bool Reaches(BoxView box) const {
    return Matters(Distances([&](int axis) HWY_ATTR {
                     return hn::Max(hn::Min(origins_[axis],
                                            hn::Set(kDoubles, box.high[axis])),
                                    hn::Set(kDoubles, box.low[axis]));
                   }),
                   Bound());
  }

  HWY_INLINE void Offer(PointBlocks points, uint64_t first_number) {
    // First collect the points that matter, without branching, because a branch
    // here would be unpredictable.
    std::array<Doubles, size_t{1} << LaneSearch::kPointBits> chosen;
    int count = 0;
    const Doubles bound = Bound();
    for (int i = 0; i < points.count; ++i) {
      const double* point =
          points.values + PointBlocks::IndexOf(i, 0, kDimensions);
      const Doubles distances = Distances([&](size_t axis) HWY_ATTR {
        return hn::Set(kDoubles, point[axis * PointBlocks::kWidth]);
      });
      chosen[count] = hn::OrAnd(FromBits(first_number + i), distances,
                                FromBits(~kNumberMask));
      count += Matters(distances, bound) ? 1 : 0;
    }
    for (Doubles key : std::span(chosen).first(count)) {
#pragma GCC unroll 18
      for (int rank = kRanks - 1; rank > 0; --rank)
        keys_[rank] = hn::Max(keys_[rank - 1], hn::Min(keys_[rank], key));
      keys_[0] = hn::Min(keys_[0], key);
    }
  }

  HWY_INLINE void Store(LaneSearch::State::Ranks& out, int lane) const {
#pragma GCC unroll 18
    for (int rank = 0; rank < kRanks; ++rank) {
      if (rank >= spare_)
        hn::Store(keys_[rank], kDoubles, &out[rank - spare_][lane]);
    }
  }

 private:
  template <typename Coordinate>
  HWY_INLINE Doubles Distances(Coordinate coordinate) const {
    Doubles sum = hn::Zero(kDoubles);
#pragma GCC unroll 3
    for (int axis = 0; axis < kDimensions; ++axis) {
      const Doubles gap = hn::Sub(origins_[axis], coordinate(axis));
      sum = axis == 0 ? hn::Mul(gap, gap) : hn::Add(sum, hn::Mul(gap, gap));
    }
    return sum;
  }

  // Returns an upper bound on each origin's k-th distance. The bound is finite,
  // so that padding never passes it.
  HWY_INLINE Doubles Bound() const {
    const Doubles kth = keys_[kRanks - 2];
    return hn::IfThenElse(hn::Lt(kth, hn::Set(kDoubles, kInfinity)),
                          hn::Min(hn::Or(kth, FromBits(kNumberMask)), limit_),
                          limit_);
  }

  static HWY_INLINE bool Matters(Doubles distances, Doubles bound) {
    return !hn::AllFalse(kDoubles, hn::Le(distances, bound));
  }

  std::array<Doubles, kDimensions> origins_;
  std::array<Doubles, kRanks> keys_;
  Doubles limit_;
  int spare_;
};

template <int kDimensions, int kRanks>
void SearchBlock(LaneSearch::State& state, PointBlocks origins, int first) {
  const int count = std::min(origins.count - first, PointBlocks::kWidth);
  for (int lane = 0; lane < count; lane += kDoubleLanes) {
    Lanes<kDimensions, kRanks> lanes(
        origins.values + PointBlocks::IndexOf(first + lane, 0, kDimensions),
        state.k, state.squared_limit);
    uint64_t measured = state.leaves.size();
    for (size_t i = 0; i < state.leaves.size(); ++i) {
      if (!lanes.Reaches(state.targets[i].box)) continue;
      const PointBlocks points = Leaf(Node(*state.leaves[i])).points();
      lanes.Offer(points, i << LaneSearch::kPointBits);
      measured += points.count;
      ++state.counters.nodes_visited;
    }
    state.counters.distance_computations +=
        measured * std::min(kDoubleLanes, count - lane);
    lanes.Store(state.keys, lane);
  }
}

template <int kDimensions>
LaneSearch::Function ChooseRanks(int k) {
  if (k <= 2) return SearchBlock<kDimensions, 3>;
  if (k <= 6) return SearchBlock<kDimensions, 7>;
  if (k <= 11) return SearchBlock<kDimensions, 12>;
  return k <= LaneSearch::kMaxK
             ? SearchBlock<kDimensions, LaneSearch::kMaxK + 1>
             : nullptr;
}

// In more dimensions, neighbouring origins have too few neighbours in common.
LaneSearch::Function ChooseLanes(Space space, int k) {
  if (space.metric() != Metric::kEuclidean) return nullptr;
  if (space.dimensions() == 2) return ChooseRanks<2>(k);
  return space.dimensions() == 3 ? ChooseRanks<3>(k) : nullptr;
}

}  // namespace
}  // namespace nigh::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nigh {

HWY_EXPORT(ChooseLanes);

LaneSearch::LaneSearch(TreeReader& targets, int k, double squared_limit)
    : reader_(targets),
      state_{.k = k,
             .squared_limit = squared_limit,
             .counters = targets.counters()},
      run_(HWY_DYNAMIC_DISPATCH(ChooseLanes)(targets.tree().space, k)) {}

absl::StatusOr<bool> LaneSearch::Prepare(std::span<const Entry> targets) {
  const auto is_small_leaf = [](const Entry& entry) {
    return entry.height == 0 && entry.count <= 1 << kPointBits;
  };
  if (!run_ || reader_.is_filtered() || targets.size() > 1 << kLeafBits ||
      !std::ranges::all_of(targets, is_small_leaf))
    return false;
  links_.resize(targets.size());
  std::ranges::transform(targets, links_.begin(), &Entry::link);
  reader_.Prefetch(links_);
  state_.targets = targets;
  state_.leaves.clear();
  for (Link& link : links_) {
    ASSIGN_OR_RETURN(const Node node, reader_.Read(link));
    state_.leaves.push_back(&node.page());
    link = reader_.pages().LinkTo(node.page());
  }
  return true;
}

std::optional<NeighborSpan> LaneSearch::Find(PointBlocks origins, int index) {
  const int lane = index % PointBlocks::kWidth;
  if (lane == 0) run_(state_, origins, index);
  const auto key = [&](int rank) {
    return std::bit_cast<uint64_t>(state_.keys[rank][lane]);
  };
  const int k = state_.k;
  // If the k-th key ties with the next, the keys cannot say which point is
  // closer.
  if (state_.keys[k][lane] != kInfinity &&
      (key(k - 1) ^ key(k)) >> (kLeafBits + kPointBits) == 0)
    return std::nullopt;

  const Vector from = origins.position(index);
  int count = 0;
  for (; count < k && state_.keys[count][lane] != kInfinity; ++count) {
    const size_t leaf = key(count) >> kPointBits & ((1 << kLeafBits) - 1);
    const int point = static_cast<int>(key(count) & ((1 << kPointBits) - 1));
    const PointBlocks points = Leaf(Node(*state_.leaves[leaf])).points();
    double distance = 0;
    for (int axis = 0; axis < origins.dimensions; ++axis) {
      const double gap = from[axis] - points.coordinate(point, axis);
      distance += gap * gap;
    }
    // The keys lack the distances' last bits, which may decide the order, so
    // sort by the exact distances.
    int place = count;
    for (; place > 0 && found_[place - 1].squared_distance > distance; --place)
      found_[place] = found_[place - 1];
    found_[place] = {distance, {links_[leaf], point}};
  }
  state_.counters.distance_computations += count;
  while (count > 0 && found_[count - 1].squared_distance > state_.squared_limit)
    --count;
  return std::span(found_).first(count);
}

}  // namespace nigh
#endif  // HWY_ONCE
