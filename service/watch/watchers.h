#ifndef NIGH_SERVICE_WATCH_WATCHERS_H_
#define NIGH_SERVICE_WATCH_WATCHERS_H_

#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/container/node_hash_map.h"
#include "base/mutex.h"
#include "service/collection/snapshot.h"
#include "service/watch/region_index.h"
#include "service/watch/watch_region.h"

namespace nigh {

// Wakes a watch when a write could change its answer. A write costs a few
// look-ups for each point, however many watches are elsewhere or wait for other
// values. Thread-safe.
class Watchers {
 public:
  // One client's watch. Calls of its methods must not overlap.
  //
  //   watch.BeginSearch();
  //   ... take a snapshot, and search it ...
  //   watch.AwaitChange(region);
  class Watch {
   public:
    // `wake` runs under a lock, on any thread: it should only schedule work.
    Watch(Watchers& watchers, std::function<void()> wake);
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;
    ~Watch();

    // Forgets the last region, and starts to keep the writes that come during
    // the search.
    void BeginSearch();
    // Calls `wake` once, at the first write since the search that affects
    // `region`.
    void AwaitChange(WatchRegion region);

   private:
    friend class Watchers;

    // The compiler cannot tell that `all_` is the object whose method holds the
    // mutex, so that method says so with this.
    void AssertLocked() const ABSL_ASSERT_EXCLUSIVE_LOCK(watchers_.mutex_) {}
    void RemoveRegion() ABSL_EXCLUSIVE_LOCKS_REQUIRED(watchers_.mutex_);
    void EndSearch() ABSL_EXCLUSIVE_LOCKS_REQUIRED(watchers_.mutex_);

    Watchers& watchers_;
    const std::function<void()> wake_;
    std::optional<WatchRegion> region_ ABSL_GUARDED_BY(watchers_.mutex_);
    std::optional<uint64_t> searching_since_ ABSL_GUARDED_BY(watchers_.mutex_);
  };

  // Call this after each snapshot is published, in order of revision.
  void Notify(std::vector<CollectionChange> changes)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Wakes every watch, so that each can see is_closed and end.
  void Close() ABSL_LOCKS_EXCLUDED(mutex_);
  bool is_closed() const ABSL_LOCKS_EXCLUDED(mutex_);

  // Returns how often Notify has tested a point against a filter or a ball.
  uint64_t tests() const ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  void WakeAffected(const CollectionChange& change)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  mutable Mutex mutex_;
  bool is_closed_ ABSL_GUARDED_BY(mutex_) = false;
  absl::flat_hash_set<Watch*> watches_ ABSL_GUARDED_BY(mutex_);
  // The regions of the watches that await a change, by collection.
  absl::node_hash_map<std::string, RegionIndex> waiting_
      ABSL_GUARDED_BY(mutex_);
  absl::flat_hash_map<const WatchRegion*, Watch*> owners_
      ABSL_GUARDED_BY(mutex_);
  uint64_t tests_ ABSL_GUARDED_BY(mutex_) = 0;
  // The revision of the last change.
  uint64_t revision_ ABSL_GUARDED_BY(mutex_) = 0;
  // The value of `revision_` when each search that is under way began.
  std::multiset<uint64_t> searches_ ABSL_GUARDED_BY(mutex_);
  // The changes since the oldest of those searches began.
  std::deque<CollectionChange> recent_changes_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WATCH_WATCHERS_H_
