#ifndef NIGH_SERVICE_WATCH_REGION_INDEX_H_
#define NIGH_SERVICE_WATCH_REGION_INDEX_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/btree_set.h"
#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/container/node_hash_map.h"
#include "service/watch/ball_grid.h"
#include "service/watch/value_index.h"
#include "service/watch/watch_region.h"

namespace nigh {

// Holds the regions of one collection, and finds those that a change affects
// without testing most of the others.
//
// A removed point is looked up by its id. An added point is looked up by its
// position, in grids where the regions with the same filter share one test.
//
// That is not enough for thousands of different filters with large balls, such
// as those that have no match yet. So when a filter has rejected many points,
// its regions move to the grids of the values that the last of those points
// lacked. From then on, only points with one of the values reach the filter. If
// it rejects many of them too, it moves again. It therefore spends most of its
// time under whichever of its conditions is rarely met.
class RegionIndex {
 public:
  using Regions = std::vector<const WatchRegion*>;

  // `tests` counts the tests of a point against a filter or a ball.
  explicit RegionIndex(uint64_t& tests) : tests_(tests) {}

  bool empty() const { return by_revision_.empty(); }

  // A region must not change or move while it is in the index.
  void Add(const WatchRegion* region);
  void Remove(const WatchRegion* region);

  // Removes and returns the regions for which IsAffectedBy(change) holds.
  Regions TakeAffected(const CollectionChange& change);

 private:
  static constexpr size_t kFirstReview = 16;

  // The regions that have the same filter.
  struct FilterGroup {
    FilterPtr filter;
    absl::flat_hash_set<const WatchRegion*> regions;
    // If set, every match is in one of these, and the regions are in their
    // grids.
    std::optional<std::vector<ValueBlock>> blocks;
    size_t rejections = 0;  // Since `blocks` was last chosen.
    size_t next_review = kFirstReview;
  };
  // The group of a region with no filter is null.
  using Grid = BallGrid<FilterGroup*, const WatchRegion*>;

  // Calls `change` with each grid that holds the group's regions.
  template <typename Change>
  void UpdateGrids(const FilterGroup* group, Change change);
  void AddToGrids(FilterGroup* group, const WatchRegion* region);
  void RemoveFromGrids(FilterGroup* group, const WatchRegion* region);

  // These append to `found`, and may append a region twice.
  void FindForRemoved(absl::string_view id, Coords position, uint64_t revision,
                      Regions& found);
  void FindForAdded(const Attributes& point, Coords position, uint64_t revision,
                    Regions& found);
  void FindContaining(const Grid::Items& regions, Coords position,
                      uint64_t revision, Regions& found);
  // Moves the group to the values that `rejected` lacks, if that is worthwhile.
  void Review(FilterGroup& group, const Attributes& rejected);

  uint64_t& tests_;
  absl::btree_set<std::pair<uint64_t, const WatchRegion*>> by_revision_;
  absl::flat_hash_map<size_t, Grid::Items> by_member_;
  absl::node_hash_map<std::string, FilterGroup> groups_;  // By cache key.
  Grid for_all_points_;
  ValueIndex<Grid> by_value_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WATCH_REGION_INDEX_H_
