#include "index/tree/placement.h"

#include <algorithm>
#include <cstddef>
#include <limits>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "index/geometry/hilbert.h"

namespace nigh {
namespace {

using Pages = std::span<PlacedBox*>;

template <typename T>
using PerDisk = absl::InlinedVector<T, 16>;

// Returns the most pages that a disk may have and still take one more.
uint64_t LoadLimit(std::span<const uint64_t> loads) {
  PerDisk<uint64_t> sorted(loads.begin(), loads.end());
  auto* const median = sorted.begin() + (sorted.size() - 1) / 2;
  std::ranges::nth_element(sorted, median);
  return *median + *median / 32 + 2;
}

// Chooses the disk with the least crowding that is not overloaded, and on a tie
// the emptiest.
void AssignLeastCrowded(PlacedBox& page, const PerDisk<double>& crowding,
                        std::span<uint64_t> loads) {
  const uint64_t limit = LoadLimit(loads);
  const auto rank = [&](int disk) {
    return std::tuple(loads[disk] > limit, crowding[disk], loads[disk]);
  };
  page.disk = 0;
  for (int disk = 1; disk < std::ssize(loads); ++disk) {
    if (rank(disk) < rank(page.disk)) page.disk = disk;
  }
  ++loads[page.disk];
}

Box BoundsOf(Pages pages) {
  Box bounds = *pages[0]->box;
  for (const PlacedBox* page : pages) bounds.Include(*page->box);
  return bounds;
}

// Each page takes the disk whose pages are farthest from it along the Hilbert
// curve. If no page had a disk before, that is plain round robin.
void PlaceRoundRobin(Pages pages, std::span<uint64_t> loads) {
  const Box frame = BoundsOf(pages);
  std::vector<std::pair<uint64_t, PlacedBox*>> curve;
  curve.reserve(pages.size());
  for (PlacedBox* page : pages)
    curve.emplace_back(HilbertKey(page->box->Centre(), frame), page);
  std::ranges::sort(curve);

  const auto reach = std::ssize(loads);
  for (ptrdiff_t i = 0; i < std::ssize(curve); ++i) {
    if (curve[i].second->disk != PlacedBox::kUnplaced) continue;
    PerDisk<double> crowding(loads.size(), 0);
    for (ptrdiff_t steps = reach; steps > 0; --steps) {
      for (const ptrdiff_t j : {i - steps, i + steps}) {
        if (j < 0 || j >= std::ssize(curve)) continue;
        if (const int disk = curve[j].second->disk;
            disk != PlacedBox::kUnplaced)
          crowding[disk] = static_cast<double>(reach + 1 - steps);
      }
    }
    AssignLeastCrowded(*curve[i].second, crowding, loads);
  }
}

// Kamel and Faloutsos compare a page only with its siblings, which ignores
// neighbours under another parent. This class compares it with the nearest
// pages under any parent. It halves the space recursively, and gives each half
// the already placed pages around it.
class ProximityPlacer {
 public:
  ProximityPlacer(const Box& frame, std::span<uint64_t> loads) : loads_(loads) {
    // All axes share one scale, because queries are balls.
    const int axis = frame.LongestAxis();
    const double extent = frame.high()[axis] - frame.low()[axis];
    scale_ = 1 / std::max(extent, std::numeric_limits<double>::min());
  }

  void Place(Pages pages, std::vector<const PlacedBox*> around) {
    const Box bounds = BoundsOf(pages);
    KeepNearest(bounds, std::max(pages.size(), 4 * loads_.size()), around);
    if (pages.size() <= kFewPages) {
      for (PlacedBox* page : pages) {
        PlaceOne(*page, around);
        around.push_back(page);
      }
      return;
    }
    const int axis = bounds.LongestAxis();
    const size_t half = pages.size() / 2;
    std::ranges::nth_element(
        pages, pages.begin() + half, {}, [axis](const PlacedBox* page) {
          return page->box->low()[axis] + page->box->high()[axis];
        });
    Place(pages.first(half), around);
    around.insert(around.end(), pages.begin(), pages.begin() + half);
    Place(pages.subspan(half), std::move(around));
  }

 private:
  static constexpr size_t kFewPages = 8;

  void KeepNearest(const Box& bounds, size_t count,
                   std::vector<const PlacedBox*>& pages) {
    if (pages.size() <= count) return;
    ranked_.clear();
    for (const PlacedBox* page : pages)
      ranked_.emplace_back(MinDistance(*page->box, bounds), page);
    std::ranges::nth_element(ranked_, ranked_.begin() + count);
    pages.resize(count);
    for (size_t i = 0; i < count; ++i) pages[i] = ranked_[i].second;
  }

  void PlaceOne(PlacedBox& page, std::span<const PlacedBox* const> around) {
    PerDisk<double> indexes(loads_.size(), 0);
    for (const PlacedBox* other : around) {
      double& index = indexes[other->disk];
      index = std::max(index, Proximity(*page.box, *other->box));
    }
    AssignLeastCrowded(page, indexes, loads_);
  }

  // Returns a value proportional to the chance that a box query of random size
  // meets both boxes.
  double Proximity(BoxView a, BoxView b) const {
    double product = 1;
    for (size_t axis = 0; axis < a.low.size(); ++axis) {
      const double overlap = scale_ * (std::min(a.high[axis], b.high[axis]) -
                                       std::max(a.low[axis], b.low[axis]));
      const double gap = std::min(overlap, 0.0);
      product *= 1 + 2 * overlap + gap * gap;
    }
    return product;
  }

  const std::span<uint64_t> loads_;
  double scale_;
  std::vector<std::pair<double, const PlacedBox*>> ranked_;
};

}  // namespace

void AssignDisks(Placement placement, std::span<PlacedBox> pages,
                 std::span<uint64_t> loads) {
  std::vector<PlacedBox*> all;
  all.reserve(pages.size());
  for (PlacedBox& page : pages) {
    if (page.disk == PlacedBox::kUnplaced) all.push_back(&page);
  }
  const size_t unplaced = all.size();
  if (unplaced == 0) return;
  for (PlacedBox& page : pages) {
    if (page.disk != PlacedBox::kUnplaced) all.push_back(&page);
  }
  if (placement == Placement::kRoundRobin) {
    PlaceRoundRobin(all, loads);
  } else {
    ProximityPlacer(BoundsOf(all), loads)
        .Place(Pages(all).first(unplaced), {all.begin() + unplaced, all.end()});
  }
}

bool IsOverloaded(int disk, std::span<const uint64_t> loads) {
  // The limit is above the least load, which is quicker to find.
  const uint64_t least = std::ranges::min(loads);
  return loads[disk] > least + least / 32 && loads[disk] > LoadLimit(loads);
}

}  // namespace nigh
