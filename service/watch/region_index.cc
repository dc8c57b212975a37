#include "service/watch/region_index.h"

#include <algorithm>
#include <cmath>

namespace nigh {
namespace {

// This bounds a region's memory, and the time to add it.
constexpr size_t kMaxBlocksOfFilter = 128;

}  // namespace

void RegionIndex::Add(const WatchRegion* region) {
  by_revision_.emplace(region->revision, region);
  for (const size_t member : region->members) by_member_[member].insert(region);
  FilterGroup* group = nullptr;
  if (region->filter) {
    group = &groups_[region->filter->cache_key];
    group->filter = region->filter;
    group->regions.insert(region);
  }
  AddToGrids(group, region);
}

void RegionIndex::Remove(const WatchRegion* region) {
  by_revision_.erase({region->revision, region});
  for (const size_t member : region->members) {
    Grid::Items& regions = by_member_[member];
    regions.erase(region);
    if (regions.empty()) by_member_.erase(member);
  }
  if (!region->filter) {
    RemoveFromGrids(nullptr, region);
    return;
  }
  const auto entry = groups_.find(region->filter->cache_key);
  FilterGroup& group = entry->second;
  RemoveFromGrids(&group, region);
  group.regions.erase(region);
  if (group.regions.empty()) groups_.erase(entry);
}

RegionIndex::Regions RegionIndex::TakeAffected(const CollectionChange& change) {
  Regions taken;
  const auto has_older = [&] {
    return !empty() && by_revision_.begin()->first < change.revision;
  };
  if (!change.edit) {
    while (has_older())
      Remove(taken.emplace_back(by_revision_.begin()->second));
    return taken;
  }
  if (!has_older()) return taken;
  // A newer region may be from a later collection that has the same name.
  const Space space = by_revision_.begin()->second->space;

  // Each region leaves at once, so that later points do not test it again.
  Regions found;
  const auto take_found = [&] {
    for (const WatchRegion* region : found) {
      if (!by_revision_.contains({region->revision, region})) continue;
      Remove(taken.emplace_back(region));
    }
    found.clear();
  };
  const PointList& removed = change.edit->removed;
  for (size_t row = 0; row < removed.size() && !by_member_.empty(); ++row) {
    FindForRemoved(removed.id(row), removed.position(row), change.revision,
                   found);
    take_found();
  }
  const PointList& added = change.edit->added;
  for (size_t row = 0; row < added.size() && !empty(); ++row) {
    FindForAdded(Attributes(added.record(row), space), added.position(row),
                 change.revision, found);
    take_found();
  }
  return taken;
}

template <typename Change>
void RegionIndex::UpdateGrids(const FilterGroup* group, Change change) {
  if (group == nullptr || !group->blocks) {
    change(for_all_points_);
    return;
  }
  for (const ValueBlock& block : *group->blocks)
    by_value_.Update(block, change);
}

void RegionIndex::AddToGrids(FilterGroup* group, const WatchRegion* region) {
  UpdateGrids(group, [&](Grid& grid) {
    grid.Add(region->centre, std::sqrt(region->squared_radius), group, region);
  });
}

void RegionIndex::RemoveFromGrids(FilterGroup* group,
                                  const WatchRegion* region) {
  UpdateGrids(group, [&](Grid& grid) {
    grid.Remove(region->centre, std::sqrt(region->squared_radius), group,
                region);
  });
}

void RegionIndex::FindForRemoved(absl::string_view id, Coords position,
                                 uint64_t revision, Regions& found) {
  const auto regions = by_member_.find(WatchRegion::HashOf(id));
  if (regions != by_member_.end())
    FindContaining(regions->second, position, revision, found);
}

void RegionIndex::FindForAdded(const Attributes& point, Coords position,
                               uint64_t revision, Regions& found) {
  std::vector<FilterGroup*> to_review;
  const auto test = [&](FilterGroup* group, const Grid::Items& regions) {
    if (group != nullptr) ++tests_;
    if (group == nullptr || group->filter->predicate->Matches(point)) {
      FindContaining(regions, position, revision, found);
    } else if (++group->rejections == group->next_review) {
      to_review.push_back(group);
    }
  };
  const auto search = [&](const Grid& grid) {
    grid.ForEachNear(position, test);
  };
  search(for_all_points_);
  if (!by_value_.empty()) by_value_.ForEachBucket(point, search);
  for (FilterGroup* group : to_review) Review(*group, point);
}

void RegionIndex::FindContaining(const Grid::Items& regions, Coords position,
                                 uint64_t revision, Regions& found) {
  tests_ += regions.size();
  for (const WatchRegion* region : regions) {
    if (region->revision < revision && region->Contains(position))
      found.push_back(region);
  }
}

void RegionIndex::Review(FilterGroup& group, const Attributes& rejected) {
  group.next_review = 2 * group.rejections;
  const std::optional<std::vector<ValueRange>> lacked =
      group.filter->predicate->Unmet(rejected);
  if (!lacked || lacked->size() > kMaxBlocksOfFilter) return;
  std::vector<ValueBlock> blocks = ValueBlock::Cover(*lacked);
  // A move must cost no more than the rejections have, in case it is no better.
  if (blocks.size() > kMaxBlocksOfFilter || blocks == group.blocks ||
      blocks.size() * group.regions.size() > group.rejections)
    return;
  for (const WatchRegion* region : group.regions)
    RemoveFromGrids(&group, region);
  group.blocks = std::move(blocks);
  for (const WatchRegion* region : group.regions) AddToGrids(&group, region);
  group.rejections = 0;
}

}  // namespace nigh
