#include "index/query/nearest/browser.h"

#include <algorithm>

#include "base/status_macros.h"

namespace nigh {
namespace {

// After this many nodes, the caller is likely to want many more, so reading
// ahead pays.
constexpr int kNodesBeforeReadAhead = 8;
constexpr size_t kMaxHeapItemsScanned = 2048;

// On a tie, a point goes before a node. Otherwise, where many points share a
// position, all their leaves would be read before the first was returned.
struct ComesLater {
  bool operator()(const Neighbor& a, const Neighbor& b) const {
    if (a.squared_distance != b.squared_distance) {
      return a.squared_distance > b.squared_distance;
    }
    return a.point.index < b.point.index;
  }
};

}  // namespace

Browser::Browser(TreeReader& reader, Coords from, double squared_limit)
    : reader_(reader), from_(ToVector(from)), squared_limit_(squared_limit) {
  if (!reader.tree().empty()) Push(0, {reader.root(), kWholeNode});
}

absl::StatusOr<std::optional<Neighbor>> Browser::Next() {
  while (!heap_.empty()) {
    std::ranges::pop_heap(heap_, ComesLater());
    const Neighbor next = heap_.back();
    heap_.pop_back();
    reader_.TrackMemory<Neighbor>(-1);
    if (next.point.index != kWholeNode) return next;

    if (++opened_ > kNodesBeforeReadAhead && !reader_.IsCached(next.point.leaf))
      ReadWithNearest(next.point.leaf);
    ASSIGN_OR_RETURN(const Node node, reader_.Visit(next.point.leaf));
    if (node.is_leaf()) {
      const Leaf leaf(node);
      PerPoint distances;
      reader_.Distances(reader_.Points(leaf), from_, distances.data());
      for (int i = 0; i < leaf.size(); ++i) {
        Push(distances[i], reader_.point(leaf, i));
      }
    } else {
      const Inner inner(node);
      const PerChild distances =
          reader_.MinDistances(inner, BoxView::At(from_));
      for (int i = 0; i < inner.size(); ++i) {
        Push(distances[i], {reader_.child(inner, i), kWholeNode});
      }
    }
  }
  return std::nullopt;
}

// Reads `link` together with the nearest uncached node of each other disk. The
// front of the heap's array is roughly the nearest items.
void Browser::ReadWithNearest(const Link& link) {
  std::vector<Neighbor> nodes;
  std::ranges::copy_if(
      std::span(heap_).first(std::min(heap_.size(), kMaxHeapItemsScanned)),
      std::back_inserter(nodes),
      [](const Neighbor& item) { return item.point.index == kWholeNode; });
  std::ranges::sort(nodes, {}, &Neighbor::squared_distance);
  std::vector<Link> links = {link};
  for (const Neighbor& node : nodes) links.push_back(node.point.leaf);
  reader_.PrefetchRound(links);
}

void Browser::Push(double squared_distance, const PointRef& item) {
  if (squared_distance > squared_limit_ || squared_distance == kInfinity)
    return;
  heap_.push_back({squared_distance, item});
  reader_.TrackMemory<Neighbor>(1);
  std::ranges::push_heap(heap_, ComesLater());
}

}  // namespace nigh
