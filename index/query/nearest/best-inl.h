// The collectors with which a CachedSearch keeps the best k points so far.
// Highway includes this file once for each instruction set. Each collector has:
//
//   bound()   Only a point strictly closer than this can matter.
//   Offer()   Takes a leaf, and its positions as the filter leaves them.
//   Finish()  Writes the results, nearest first.

#if defined(NIGH_INDEX_QUERY_NEAREST_BEST_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef NIGH_INDEX_QUERY_NEAREST_BEST_INL_H_
#undef NIGH_INDEX_QUERY_NEAREST_BEST_INL_H_
#else
#define NIGH_INDEX_QUERY_NEAREST_BEST_INL_H_
#endif

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <limits>

#include "hwy/highway.h"
#include "index/geometry/kernels-inl.h"
#include "index/query/nearest/cached_search.h"

HWY_BEFORE_NAMESPACE();
namespace nigh::HWY_NAMESPACE {

// A key is the bit pattern of a non-negative float. Keys sort as their floats
// do, and integer comparisons take a third of the time.
using KeyTag = hn::CappedTag<int32_t, kFanout>;
using Keys = hn::Vec<KeyTag>;
inline constexpr KeyTag kKeys;
inline constexpr int kKeyLanes = hn::MaxLanes(kKeys);
inline constexpr int32_t kInfiniteKey = 0x7f800000;

HWY_INLINE int32_t ToKey(double value) {
  return std::bit_cast<int32_t>(static_cast<float>(value));
}

HWY_INLINE Neighbor ToNeighbor(const CachedSearch::Candidate& candidate,
                               const TreeReader& reader) {
  return {candidate.squared_distance,
          reader.point(Leaf(Node(*candidate.leaf)), candidate.index)};
}

// The collector for k = 1.
class BestOne {
 public:
  HWY_INLINE explicit BestOne(CachedSearch::State& state)
      : bound_(state.bound) {}

  HWY_INLINE double bound() const { return bound_; }

  template <StaticSpace kSpace>
  HWY_INLINE void Offer(Leaf leaf, const double* positions,
                        const Probe<kSpace>& probe) {
    Doubles least = hn::Set(kDoubles, bound_);
    probe.ForEachVector(positions, 0, leaf.size(),
                        [&](int, Doubles d)
                            HWY_ATTR { least = hn::Min(least, d); });
    const double distance = hn::GetLane(hn::MinOfLanes(kDoubles, least));
    leaf_ = distance < bound_ ? &leaf.page() : leaf_;
    bound_ = distance;
  }

  // Finding the point once, here, is cheaper than tracking it in every leaf.
  template <StaticSpace kSpace>
  HWY_INLINE void Finish(CachedSearch::State& state,
                         const Probe<kSpace>& probe) const {
    state.found_count = leaf_ ? 1 : 0;
    if (!leaf_) return;
    const Leaf leaf{Node(*leaf_)};
    const double* positions = state.reader.Points(leaf).values;
    for (int first = 0;; first += 64) {
      const int end = std::min(first + 64, leaf.size());
      state.reader.counters().distance_computations += end - first;
      uint64_t equal = 0;
      probe.ForEachVector(
          positions, first, end, [&](int i, Doubles d) HWY_ATTR {
            equal |= MaskBits(hn::Eq(d, hn::Set(kDoubles, bound_)))
                     << (i - first);
          });
      if (equal == 0) continue;
      state.found[0] = ToNeighbor(
          {bound_, leaf_, first + std::countr_zero(equal)}, state.reader);
      return;
    }
  }

 private:
  double bound_;
  const Page* leaf_ = nullptr;
};

// The k smallest keys so far, in order. An insertion has no branch: each slot
// takes the median of itself, its predecessor and the new key. Consecutive
// slots lie in consecutive vectors, so only one vector has to shift its lanes.
template <int kCapacity>
class SmallestKeys {
 public:
  HWY_INLINE explicit SmallestKeys(int k)
      : vectors_((k + kKeyLanes - 1) / kKeyLanes) {
    // Zeros fill the unused slots, which puts the k-th key last.
    const int spare = vectors() * kKeyLanes - k;
    const Keys first_places =
        hn::Mul(hn::Iota(kKeys, 0), hn::Set(kKeys, vectors()));
    for (int v = 0; v < vectors(); ++v) {
      keys_[v] =
          hn::IfThenZeroElse(hn::Lt(first_places, hn::Set(kKeys, spare - v)),
                             hn::Set(kKeys, kInfiniteKey - 1));
    }
  }

  HWY_INLINE void Insert(double squared_distance) {
    const Keys key = hn::Set(kKeys, ToKey(squared_distance));
    const Keys lane_before = hn::Max(hn::Iota(kKeys, -1), hn::Zero(kKeys));
    Keys before = hn::IfThenZeroElse(
        hn::FirstN(kKeys, 1),
        hn::TableLookupLanes(keys_[vectors() - 1],
                             hn::IndicesFromVec(kKeys, lane_before)));
    const int count = vectors();
#pragma GCC unroll 2
    for (int v = 0; v < count; ++v) {
      const Keys old = keys_[v];
      keys_[v] = hn::Max(before, hn::Min(old, key));
      before = old;
    }
  }

  // Returns a value strictly above the k-th distance, however its key was
  // rounded.
  HWY_INLINE double Bound() const {
    HWY_ALIGN std::array<int32_t, kKeyLanes> last;
    hn::Store(keys_[vectors() - 1], kKeys, last.data());
    return std::bit_cast<float>(last.back() + 1);
  }

 private:
  static constexpr int kMaxVectors = kCapacity / kKeyLanes;

  // A count known at compile time lets a few keys live in registers.
  HWY_INLINE int vectors() const {
    return kMaxVectors <= 2 ? kMaxVectors : vectors_;
  }

  std::array<Keys, kMaxVectors> keys_;
  int vectors_;
};

// Replaces SmallestKeys when k is so large that sorting keys costs more than
// their pruning saves.
struct NoKeys {
  explicit NoKeys(int) {}
  void Insert(double) {}
  static double Bound() { return kInfinity; }
};

// The collector for any k. Points within the bound go on an unsorted list, and
// `KeySet` lowers the bound as they come. When the list fills up, it is trimmed
// to its exact best k. That also ends a run of ties that the rounded keys
// cannot tell apart.
template <typename KeySet>
class BestMany {
 public:
  using Candidate = CachedSearch::Candidate;

  HWY_INLINE explicit BestMany(CachedSearch::State& state)
      : keys_(state.k),
        bound_(state.bound),
        k_(state.k),
        list_(state.candidates.data()),
        full_(static_cast<int>(state.candidates.size()) - kChunk) {}

  HWY_INLINE double bound() const { return bound_; }

  template <StaticSpace kSpace>
  HWY_INLINE void Offer(Leaf leaf, const double* positions,
                        const Probe<kSpace>& probe) {
    for (int first = 0; first < leaf.size(); first += kChunk) {
      HWY_ALIGN std::array<double, kChunk> distances;
      uint64_t within = 0;
      probe.ForEachVector(
          positions, first, std::min(first + kChunk, leaf.size()),
          [&](int i, Doubles d) HWY_ATTR {
            hn::Store(d, kDoubles, &distances[i - first]);
            within |= MaskBits(hn::Lt(d, hn::Set(kDoubles, bound_)))
                      << (i - first);
          });
      for (; within != 0; within &= within - 1) {
        const int i = std::countr_zero(within);
        keys_.Insert(distances[i]);
        list_[size_++] = {distances[i], &leaf.page(), first + i};
      }
      bound_ = std::min(bound_, keys_.Bound());
      if (size_ > full_ || (size_ >= k_ && bound_ == kInfinity)) TrimToK();
    }
  }

  template <StaticSpace kSpace>
  HWY_INLINE void Finish(CachedSearch::State& state, const Probe<kSpace>&) {
    DropBeyondBound();
    state.found_count = std::min(size_, k_);
    if (size_ <= kMaxRanked) return Rank(state);
    if (size_ > k_) TrimToK();
    std::sort(list_, list_ + size_, Closer());
    for (int i = 0; i < size_; ++i) {
      state.found[i] = ToNeighbor(list_[i], state.reader);
    }
  }

 private:
  // A chunk has one point for each bit of a mask.
  static constexpr int kChunk = 64;
  static constexpr int kMaxRanked = 192;

  struct Closer {
    bool operator()(const Candidate& a, const Candidate& b) const {
      return a.squared_distance < b.squared_distance;
    }
  };

  HWY_INLINE void DropBeyondBound() {
    int kept = 0;
    for (int i = 0; i < size_; ++i) {
      const Candidate candidate = list_[i];
      list_[kept] = candidate;
      kept += candidate.squared_distance <= bound_ ? 1 : 0;
    }
    size_ = kept;
  }

  HWY_INLINE void TrimToK() {
    DropBeyondBound();
    std::nth_element(list_, list_ + k_ - 1, list_ + size_, Closer());
    size_ = k_;
    bound_ = list_[k_ - 1].squared_distance;
  }

  // Sorts by counting how many candidates are closer than each one. That is
  // quadratic, but avoids the mispredicted branches that dominate a short sort.
  HWY_INLINE void Rank(CachedSearch::State& state) const {
    const hn::RebindToSigned<DoubleTag> counts_tag;
    HWY_ALIGN std::array<double, kMaxRanked + kDoubleLanes> distances;
    HWY_ALIGN std::array<int64_t, kMaxRanked> ranks;
    std::array<uint8_t, kMaxRanked> ties;
    for (int i = 0; i < size_; ++i) {
      distances[i] = list_[i].squared_distance;
      ties[i] = 0;
    }
    hn::StoreU(hn::Zero(kDoubles), kDoubles, &distances[size_]);
    for (int i = 0; i < size_; i += kDoubleLanes) {
      const Doubles own = hn::Load(kDoubles, &distances[i]);
      auto closer_counts = hn::Zero(counts_tag);
      for (int j = 0; j < size_; ++j) {
        const auto is_closer = hn::Lt(hn::Set(kDoubles, distances[j]), own);
        closer_counts = hn::Sub(
            closer_counts,
            hn::BitCast(counts_tag, hn::VecFromMask(kDoubles, is_closer)));
      }
      hn::Store(closer_counts, counts_tag, &ranks[i]);
    }
    for (int i = 0; i < size_; ++i) {
      const int64_t place = ranks[i] + ties[ranks[i]]++;
      if (place < k_) state.found[place] = ToNeighbor(list_[i], state.reader);
    }
  }

  KeySet keys_;
  double bound_;
  const int k_;
  Candidate* const list_;
  const int full_;
  int size_ = 0;
};

}  // namespace nigh::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // NIGH_INDEX_QUERY_NEAREST_BEST_INL_H_
