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

size_t Interest::HashOf(absl::string_view id) {
  return absl::Hash<absl::string_view>()(id);
}

bool Interest::IsTouchedBy(const CollectionChange& change) const {
  if (change.revision <= revision || change.collection != collection)
    return false;
  if (!change.edit) return true;
  bool is_touched = false;
  ForEachRow(*change.edit,
             [&](const PointList& points, size_t row, bool is_added) {
               is_touched = is_touched || IsTouchedBy(points, row, is_added);
             });
  return is_touched;
}

bool Interest::IsTouchedBy(const PointList& points, size_t row,
                           bool is_added) const {
  if (SquaredDistance(points.position(row), centre, space.metric()) >
      squared_radius)
    return false;
  if (!is_added)
    return std::ranges::binary_search(members, HashOf(points.id(row)));
  return !filter ||
         filter->predicate->Matches(Attributes(points.record(row), space));
}

Watchers::Watch::Watch(Watchers& all, std::function<void()> wake)
    : all_(all), wake_(std::move(wake)) {
  const MutexLock lock(all_.mutex_);
  all_.watches_.insert(this);
}

Watchers::Watch::~Watch() {
  const MutexLock lock(all_.mutex_);
  Withdraw();
  EndSearch();
  all_.watches_.erase(this);
}

void Watchers::Watch::BeginSearch() {
  const MutexLock lock(all_.mutex_);
  Withdraw();
  EndSearch();
  searching_since_ = all_.revision_;
  all_.searches_.insert(all_.revision_);
}

void Watchers::Watch::Await(Interest interest) {
  const MutexLock lock(all_.mutex_);
  const auto touches = [&](const CollectionChange& change) {
    return interest.IsTouchedBy(change);
  };
  if (std::ranges::any_of(all_.missed_, touches)) {
    wake_();
  } else {
    all_.waiting_[interest.collection].Add(
        interest.centre, std::sqrt(interest.squared_radius), this);
    interest_ = std::move(interest);
  }
  EndSearch();
}

void Watchers::Watch::Withdraw() {
  if (!interest_) return;
  BallGrid<Watch*>& grid = all_.waiting_[interest_->collection];
  grid.Remove(interest_->centre, std::sqrt(interest_->squared_radius), this);
  if (grid.empty()) all_.waiting_.erase(interest_->collection);
  interest_.reset();
}

void Watchers::Watch::EndSearch() {
  if (!searching_since_) return;
  all_.searches_.erase(all_.searches_.find(*searching_since_));
  searching_since_.reset();
  while (!all_.missed_.empty() &&
         (all_.searches_.empty() ||
          all_.missed_.front().revision <= *all_.searches_.begin()))
    all_.missed_.pop_front();
}

void Watchers::Notify(std::vector<CollectionChange> changes) {
  const MutexLock lock(mutex_);
  absl::flat_hash_set<Watch*> touched;
  for (CollectionChange& change : changes) {
    FindTouched(change, touched);
    for (Watch* watch : std::exchange(touched, {})) {
      watch->AssertLocked();
      watch->Withdraw();
      watch->wake_();
    }
    revision_ = std::max(revision_, change.revision);
    if (!searches_.empty()) missed_.push_back(std::move(change));
  }
}

void Watchers::FindTouched(const CollectionChange& change,
                           absl::flat_hash_set<Watch*>& touched) const {
  const auto grid = waiting_.find(change.collection);
  if (grid == waiting_.end()) return;
  if (!change.edit) {
    for (Watch* watch : watches_) {
      watch->AssertLocked();
      if (watch->interest_ && watch->interest_->IsTouchedBy(change))
        touched.insert(watch);
    }
    return;
  }
  ForEachRow(
      *change.edit, [&](const PointList& points, size_t row, bool is_added) {
        grid->second.ForEachNear(points.position(row), [&](Watch* watch) {
          watch->AssertLocked();
          const std::optional<Interest>& interest = watch->interest_;
          if (interest && interest->revision < change.revision &&
              interest->IsTouchedBy(points, row, is_added))
            touched.insert(watch);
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
