#include "service/watch/watchers.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/hash/hash.h"

namespace nigh {
namespace {

// Calls `take(points, row, is_added)` for each row of the edit.
template <typename Take>
void ForEachRow(const TreeEdit& edit, Take take) {
  for (size_t row = 0; row < edit.removed.size(); ++row)
    take(edit.removed, row, false);
  for (size_t row = 0; row < edit.added.size(); ++row)
    take(edit.added, row, true);
}

}  // namespace

size_t WatchRegion::HashOf(absl::string_view id) {
  return absl::Hash<absl::string_view>()(id);
}

bool WatchRegion::IsAffectedBy(const CollectionChange& change) const {
  if (change.revision <= revision || change.collection != collection)
    return false;
  if (!change.edit) return true;
  bool is_affected = false;
  ForEachRow(*change.edit,
             [&](const PointList& points, size_t row, bool is_added) {
               is_affected = is_affected || IsAffectedBy(points, row, is_added);
             });
  return is_affected;
}

bool WatchRegion::IsAffectedBy(const PointList& points, size_t row,
                               bool is_added) const {
  if (SquaredDistance(points.position(row), centre, space.metric()) >
      squared_radius)
    return false;
  if (!is_added)
    return std::ranges::binary_search(members, HashOf(points.id(row)));
  return !filter ||
         filter->predicate->Matches(Attributes(points.record(row), space));
}

Watchers::Watch::Watch(Watchers& watchers, std::function<void()> wake)
    : watchers_(watchers), wake_(std::move(wake)) {
  const MutexLock lock(watchers_.mutex_);
  watchers_.watches_.insert(this);
}

Watchers::Watch::~Watch() {
  const MutexLock lock(watchers_.mutex_);
  RemoveRegion();
  EndSearch();
  watchers_.watches_.erase(this);
}

void Watchers::Watch::BeginSearch() {
  const MutexLock lock(watchers_.mutex_);
  RemoveRegion();
  EndSearch();
  searching_since_ = watchers_.revision_;
  watchers_.searches_.insert(watchers_.revision_);
}

void Watchers::Watch::AwaitChange(WatchRegion region) {
  const MutexLock lock(watchers_.mutex_);
  const auto affects = [&](const CollectionChange& change) {
    return region.IsAffectedBy(change);
  };
  if (std::ranges::any_of(watchers_.recent_changes_, affects)) {
    wake_();
  } else {
    watchers_.waiting_[region.collection].Add(
        region.centre, std::sqrt(region.squared_radius), this);
    region_ = std::move(region);
  }
  EndSearch();
}

void Watchers::Watch::RemoveRegion() {
  if (!region_) return;
  BallGrid<Watch*>& grid = watchers_.waiting_[region_->collection];
  grid.Remove(region_->centre, std::sqrt(region_->squared_radius), this);
  if (grid.empty()) watchers_.waiting_.erase(region_->collection);
  region_.reset();
}

void Watchers::Watch::EndSearch() {
  if (!searching_since_) return;
  watchers_.searches_.erase(watchers_.searches_.find(*searching_since_));
  searching_since_.reset();
  while (!watchers_.recent_changes_.empty() &&
         (watchers_.searches_.empty() ||
          watchers_.recent_changes_.front().revision <=
              *watchers_.searches_.begin()))
    watchers_.recent_changes_.pop_front();
}

void Watchers::Notify(std::vector<CollectionChange> changes) {
  const MutexLock lock(mutex_);
  absl::flat_hash_set<Watch*> affected;
  for (CollectionChange& change : changes) {
    FindAffected(change, affected);
    for (Watch* watch : std::exchange(affected, {})) {
      watch->AssertLocked();
      watch->RemoveRegion();
      watch->wake_();
    }
    revision_ = std::max(revision_, change.revision);
    if (!searches_.empty()) recent_changes_.push_back(std::move(change));
  }
}

void Watchers::FindAffected(const CollectionChange& change,
                            absl::flat_hash_set<Watch*>& affected) const {
  const auto grid = waiting_.find(change.collection);
  if (grid == waiting_.end()) return;
  if (!change.edit) {
    for (Watch* watch : watches_) {
      watch->AssertLocked();
      if (watch->region_ && watch->region_->IsAffectedBy(change))
        affected.insert(watch);
    }
    return;
  }
  ForEachRow(
      *change.edit, [&](const PointList& points, size_t row, bool is_added) {
        grid->second.ForEachNear(points.position(row), [&](Watch* watch) {
          watch->AssertLocked();
          if (watch->region_ && watch->region_->revision < change.revision &&
              watch->region_->IsAffectedBy(points, row, is_added))
            affected.insert(watch);
        });
      });
}

void Watchers::Close() {
  const MutexLock lock(mutex_);
  is_closed_ = true;
  for (const Watch* watch : watches_) watch->wake_();
}

bool Watchers::is_closed() const {
  const MutexLock lock(mutex_);
  return is_closed_;
}

}  // namespace nigh
