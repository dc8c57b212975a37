#include "service/watch/watchers.h"

#include <algorithm>
#include <utility>

namespace nigh {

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
  RemoveRegion();
  const auto affects = [&](const CollectionChange& change) {
    return region.IsAffectedBy(change);
  };
  if (std::ranges::any_of(watchers_.recent_changes_, affects)) {
    wake_();
  } else {
    const WatchRegion* kept = &region_.emplace(std::move(region));
    watchers_.waiting_.try_emplace(kept->collection, watchers_.tests_)
        .first->second.Add(kept);
    watchers_.owners_[kept] = this;
  }
  EndSearch();
}

void Watchers::Watch::RemoveRegion() {
  if (!region_) return;
  const auto index = watchers_.waiting_.find(region_->collection);
  index->second.Remove(&*region_);
  if (index->second.empty()) watchers_.waiting_.erase(index);
  watchers_.owners_.erase(&*region_);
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
  for (CollectionChange& change : changes) {
    WakeAffected(change);
    revision_ = std::max(revision_, change.revision);
    if (!searches_.empty()) recent_changes_.push_back(std::move(change));
  }
}

void Watchers::WakeAffected(const CollectionChange& change) {
  const auto index = waiting_.find(change.collection);
  if (index == waiting_.end()) return;
  for (const WatchRegion* region : index->second.TakeAffected(change)) {
    Watch* watch = owners_.extract(region).mapped();
    watch->AssertLocked();
    watch->region_.reset();
    watch->wake_();
  }
  if (index->second.empty()) waiting_.erase(index);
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

uint64_t Watchers::tests() const {
  const MutexLock lock(mutex_);
  return tests_;
}

}  // namespace nigh
