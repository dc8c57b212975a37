#include "index/query/nearest/cached_search.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/query/nearest/cached_search.cc"
#include "hwy/foreach_target.h"  // Must come before the rest.

#include "hwy/highway.h"
#include "index/geometry/kernels-inl.h"
#include "index/query/nearest/best-inl.h"

HWY_BEFORE_NAMESPACE();
namespace nigh::HWY_NAMESPACE {
namespace {

// Gives a node's children in order of distance, without sorting them. Each
// child has a key, which is its distance by the node's screen with its own
// index in the last four bits.
class ChildOrder {
 public:
  template <StaticSpace kSpace>
  HWY_INLINE void Start(Inner node, const Probe<kSpace>& probe) {
    using N = Norm<kSpace.metric>;
    const hn::RebindToFloat<KeyTag> floats;
    const int axes = probe.dimensions();
    const ScreenColumns screen = node.screen(axes);
#pragma GCC unroll 2
    for (int i = 0; i < kFanout; i += kKeyLanes) {
      auto sum = hn::Zero(floats);
#pragma GCC unroll 3
      for (int axis = 0; axis < axes; ++axis) {
        const auto from = hn::Set(
            floats, static_cast<float>(probe[axis] - screen.origin[axis]));
        const auto nearest =
            hn::Max(hn::Min(from, hn::Load(floats, screen.high(axis) + i)),
                    hn::Load(floats, screen.low(axis) + i));
        const auto gap = hn::Sub(nearest, from);
        sum = kSpace.metric == Metric::kEuclidean ? hn::MulAdd(gap, gap, sum)
                                                  : N::Accumulate(sum, gap);
      }
      keys_[i / kKeyLanes] =
          hn::BitCast(kUnsigned, hn::OrAnd(hn::Iota(kKeys, i),
                                           hn::BitCast(kKeys, N::Squared(sum)),
                                           hn::Set(kKeys, -kFanout)));
    }
    next_ = 0;
  }

  HWY_INLINE void KeepOnly(ChildSet children) {
    HWY_ALIGN std::array<uint32_t, kFanout> ruled_out;
    for (int i = 0; i < kFanout; ++i)
      ruled_out[i] = (children >> i & 1) == 0 ? kInfiniteKey : 0;
    for (size_t v = 0; v < keys_.size(); ++v)
      keys_[v] =
          hn::Or(keys_[v], hn::Load(kUnsigned, &ruled_out[v * kKeyLanes]));
  }

  // Returns the least key not yet returned, or at least kInfiniteKey if none is
  // left. The unsigned subtraction wraps the earlier keys round to large
  // values.
  HWY_INLINE int64_t Next() {
    const auto floor = hn::Set(kUnsigned, static_cast<uint32_t>(next_));
    auto least = hn::Sub(keys_[0], floor);
    for (size_t v = 1; v < keys_.size(); ++v) {
      least = hn::Min(least, hn::Sub(keys_[v], floor));
    }
    next_ += int64_t{hn::GetLane(hn::MinOfLanes(kUnsigned, least))} + 1;
    return next_ - 1;
  }

 private:
  static constexpr hn::RebindToUnsigned<KeyTag> kUnsigned{};

  std::array<hn::Vec<decltype(kUnsigned)>, kFanout / kKeyLanes> keys_;
  int64_t next_;
};

constexpr int kInnerNodesAhead = 3;
constexpr size_t kLeavesBetweenChecks = 64;

HWY_INLINE void PrefetchSlots(const Page& inner) {
  for (const int slot : {0, kFanout / 2, kFanout - 1})
    __builtin_prefetch(&inner.slot(slot));
}

// On a large tree, a search mostly waits for memory. This prefetches the
// nearest few children together, before the first one shows which are needed.
template <bool kAreLeaves>
HWY_INLINE void PrefetchChildren(const Page& parent, ChildOrder order,
                                 int count, int64_t limit, int dimensions) {
  const size_t bytes =
      kAreLeaves
          ? Leaf::PositionBytes(dimensions)
          : Page::kAlignment + sizeof(float) * ScreenColumns::Size(dimensions);
  for (int i = 0; i < count; ++i) {
    const int64_t key = order.Next();
    if (key >= limit) return;
    const Page* child = parent.slot(static_cast<int>(key % kFanout))
                            .load(std::memory_order_relaxed);
    if (!child) return;
#pragma GCC unroll 13
    for (size_t at = 0; at < bytes; at += Page::kAlignment) {
      __builtin_prefetch(child->data() + at);
    }
    if (!kAreLeaves) PrefetchSlots(*child);
  }
}

// The same under a filter, which leaves few children and also reads their
// signatures and summaries.
HWY_INLINE void PrefetchWanted(const Page& parent, ChildOrder order,
                               int64_t limit, int dimensions) {
  const bool are_leaves = Node(parent).header().height == 1;
  const size_t bytes =
      are_leaves
          ? Leaf::FilteredSearchBytes(dimensions)
          : Page::kAlignment + sizeof(float) * ScreenColumns::Size(dimensions);
  for (int i = 0; i < 4; ++i) {
    const int64_t key = order.Next();
    if (key >= limit) return;
    const Page* child = parent.slot(static_cast<int>(key % kFanout))
                            .load(std::memory_order_relaxed);
    if (!child) return;
    for (size_t at = 0; at < bytes; at += Page::kAlignment)
      __builtin_prefetch(child->data() + at);
    if (are_leaves) continue;
    PrefetchSlots(*child);
    __builtin_prefetch(child->data() + Inner::TableOffset(dimensions));
  }
}

// An inner node on the path from the root, and its unvisited children.
struct PathNode {
  template <StaticSpace kSpace>
  HWY_INLINE void Open(const Page& inner, const Probe<kSpace>& probe,
                       const TreeReader* filtered, int leaves_ahead,
                       int64_t limit) {
    page = &inner;
    PrefetchSlots(inner);
    order.Start(Inner(Node(inner)), probe);
    if (HWY_UNLIKELY(filtered)) {
      order.KeepOnly(filtered->Children(Inner(Node(inner))));
      PrefetchWanted(inner, order, limit, probe.dimensions());
      return;
    }
    const int height = Node(inner).header().height;
    if (height == 1) {
      PrefetchChildren<true>(inner, order, leaves_ahead, limit,
                             probe.dimensions());
    } else if (height == 2) {
      PrefetchChildren<false>(inner, order, kInnerNodesAhead, limit,
                              probe.dimensions());
    }
  }

  ChildOrder order;
  const Page* page;
};

// Whether the child's exact box is at or beyond `bound`. The screen is too
// coarse to rule out a tie, and where many points share a position, every child
// ties.
HWY_NOINLINE bool IsOutOfReach(Inner node, int child, Coords from, double bound,
                               const TreeReader& reader) {
  ++reader.counters().distance_computations;
  return MinDistance(node.box(child), BoxView::At(from), reader.metric()) >=
         bound;
}

// Returns the nearest unvisited child of the deepest node that has one within
// reach. Returns null if that child is not cached, or if the search is done, in
// which case `level` equals `top`.
HWY_INLINE const Page* NextPage(const PathNode* top, PathNode*& level,
                                int64_t limit, double bound, Coords from,
                                TreeReader& reader) {
  while (level != top) {
    const int64_t key = level[-1].order.Next();
    if (key >= limit) {
      --level;
      continue;
    }
    const Inner parent{Node(*level[-1].page)};
    const int child = static_cast<int>(key % kFanout);
    if (HWY_UNLIKELY(key + int64_t{4} * ScreenColumns::kSlack >= limit) &&
        IsOutOfReach(parent, child, from, bound, reader))
      continue;
    const Page* page =
        parent.page().slot(child).load(std::memory_order_acquire);
    return HWY_LIKELY(page)
               ? page
               : reader.pages().Cached(reader.child(parent, child));
  }
  return nullptr;
}

template <StaticSpace kSpace, typename Best>
bool Search(CachedSearch::State& state, const Page& root, Coords from) {
  std::array<PathNode, kMaxHeight> path;
  PathNode* const top = path.data();
  PathNode* level = top;  // One past the deepest open node.

  TreeReader& reader = state.reader;
  const Probe<kSpace> probe(from);
  Best best(state);
  int64_t limit = kInfiniteKey;
  const auto lower_limit = [&]() HWY_ATTR {
    limit = std::min(ToKey(best.bound()) + ScreenColumns::kSlack, kInfiniteKey);
  };
  lower_limit();

  const int leaves_ahead = std::min(3 + (state.k + 6) / 8, 12);
  const bool marks_pages = reader.marks_pages();
  const TreeReader* const filtered = reader.is_filtered() ? &reader : nullptr;
  size_t leaves_left = kLeavesBetweenChecks;
  uint64_t nodes = 0;
  uint64_t distances = 0;
  const Page* page = &root;
  while (page) {
    const Node node(*page);
    ++nodes;
    distances += node.size();
    if (marks_pages) page->MarkUsed();
    if (node.is_leaf()) {
      if (HWY_UNLIKELY(leaves_left-- == 0)) {
        if (state.effort == CachedSearch::kBrief ||
            !reader.CheckLimitsNow().ok())
          break;
        leaves_left = kLeavesBetweenChecks;
      }
      const double* positions = HWY_UNLIKELY(filtered)
                                    ? reader.Points(Leaf(node)).values
                                    : Leaf(node).points().values;
      best.Offer(Leaf(node), positions, probe);
      lower_limit();
    } else {
      level->Open(*page, probe, filtered, leaves_ahead, limit);
      ++level;
    }

    page = NextPage(top, level, limit, best.bound(), from, reader);
  }
  reader.counters().nodes_visited += nodes;
  reader.counters().distance_computations += distances;
  if (page || level != top) return false;
  best.Finish(state, probe);
  return true;
}

CachedSearch::Function ChooseSearch(Space space, int k) {
  return Specialize(space, [k]<StaticSpace kSpace>() -> CachedSearch::Function {
    if (k == 1) return Search<kSpace, BestOne>;
    if (k <= 16) return Search<kSpace, BestMany<SmallestKeys<16>>>;
    if (k <= 176) return Search<kSpace, BestMany<SmallestKeys<176>>>;
    return Search<kSpace, BestMany<NoKeys>>;
  });
}

}  // namespace
}  // namespace nigh::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE

namespace nigh {

HWY_EXPORT(ChooseSearch);

CachedSearch::CachedSearch(TreeReader& reader, int k, double bound)
    : state_{.reader = reader, .k = k, .bound = bound},
      run_(HWY_DYNAMIC_DISPATCH(ChooseSearch)(reader.tree().space, k)) {
  state_.found.resize(k);
  if (k > 1) state_.candidates.resize(k + std::min(3 * k, 256 + k / 2) + 128);
}

}  // namespace nigh
#endif  // HWY_ONCE
