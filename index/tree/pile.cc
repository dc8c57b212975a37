#include "index/tree/pile.h"

#include <algorithm>
#include <bit>
#include <deque>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "base/status_macros.h"

namespace nigh {
namespace {

bool IsOnePosition(const Box& box) {
  return std::ranges::equal(box.low(), box.high());
}

// For each pile, this has the places in `plan.members` that hold its points.
using PlacesByPile = absl::flat_hash_map<Vector, std::vector<size_t>>;

void ListPlaces(const PointList& points, const PackingPlan& plan,
                std::span<const size_t> subtrees, PlacesByPile& places) {
  for (const size_t subtree : subtrees) {
    const PackingPlan::Node& node = plan.nodes[subtree];
    if (node.height > 0) {
      ListPlaces(points, plan, plan.MembersOf(node), places);
      continue;
    }
    for (size_t place = node.first; place < node.first + node.size; ++place) {
      const auto pile =
          places.find(ToVector(points.position(plan.members[place])));
      if (pile != places.end()) pile->second.push_back(place);
    }
  }
}

}  // namespace

ChildSet PileGuide::PilesAmong(ChildSet children) const {
  const BoxColumns boxes = node_.boxes();
  for (ChildSet left = children; left != 0; left &= left - 1) {
    const int i = std::countr_zero(left);
    for (int axis = 0; axis < boxes.dimensions; ++axis) {
      if (boxes.low(axis)[i] != boxes.high(axis)[i]) children &= ~(1U << i);
    }
  }
  return children;
}

absl::StatusOr<int> PileGuide::ChildFor(ChildSet piles, absl::string_view id) {
  // This is the last pile that begins by `id`, or else the first of all.
  int best = -1;
  for (; piles != 0; piles &= piles - 1) {
    const int i = std::countr_zero(piles);
    ASSIGN_OR_RETURN(const absl::string_view first, FirstId(i));
    if (best < 0 ||
        (first_ids_[best] <= id ? first <= id && first > first_ids_[best]
                                : first < first_ids_[best]))
      best = i;
  }
  return best;
}

absl::StatusOr<absl::string_view> PileGuide::FirstId(int child) {
  absl::string_view& first = first_ids_[child];
  if (!first.empty()) return first;
  ASSIGN_OR_RETURN(Node node, reader_.Read(reader_.child(node_, child)));
  while (!node.is_leaf()) {
    ASSIGN_OR_RETURN(node, reader_.Read(reader_.child(Inner(node), 0)));
  }
  const Leaf leaf(node);
  first = leaf.id(0);
  for (int i = 1; i < leaf.size(); ++i) first = std::min(first, leaf.id(i));
  return first;
}

void OrderPiles(const PointList& points, PackingPlan& plan) {
  PlacesByPile places;
  for (const PackingPlan::Node& node : plan.nodes) {
    if (node.height == 0 && node.size > 1 && IsOnePosition(node.box))
      places.try_emplace(ToVector(node.box.low()));
  }
  if (places.empty()) return;
  ListPlaces(points, plan, plan.roots, places);

  std::vector<size_t> rows;
  for (const auto& [position, pile] : places) {
    rows.clear();
    for (const size_t place : pile) rows.push_back(plan.members[place]);
    std::ranges::sort(rows, {}, [&](size_t row) { return points.id(row); });
    for (size_t i = 0; i < pile.size(); ++i) plan.members[pile[i]] = rows[i];
  }
}

void RestorePileOrder(std::span<const Entry> original,
                      std::span<Entry> entries) {
  absl::flat_hash_map<Vector, std::deque<const Entry*>> piles;
  for (const Entry& entry : original) {
    if (IsOnePosition(entry.box))
      piles[ToVector(entry.box.low())].push_back(&entry);
  }
  for (Entry& entry : entries) {
    if (!IsOnePosition(entry.box)) continue;
    std::deque<const Entry*>& pile = piles[ToVector(entry.box.low())];
    entry = *pile.front();
    pile.pop_front();
  }
}

}  // namespace nigh
