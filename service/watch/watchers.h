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
#include "absl/strings/string_view.h"
#include "base/mutex.h"
#include "index/geometry/space.h"
#include "index/tree/editor.h"
#include "index/tree/properties/predicate.h"
#include "service/collection/snapshot.h"
#include "service/watch/ball_grid.h"

namespace nigh {

// What could change a search's answer: a matching point that appears in the
// ball, or one of the answer's own that goes.
struct WatchRegion {
  static size_t HashOf(absl::string_view id);

  bool IsAffectedBy(const CollectionChange& change) const;
  bool IsAffectedBy(const PointList& points, size_t row, bool is_added) const;

  std::string collection;
  uint64_t revision = 0;  // Of the store, as it was searched.
  Space space;
  FilterPtr filter;
  Vector centre;
  double squared_radius = 0;    // Included.
  std::vector<size_t> members;  // The hashes of their ids, sorted.
};

// Tells those who have searched when a write could change what they found. A
// write costs a look-up for each point, and nothing for each watcher that is
// elsewhere. Thread-safe.
class Watchers {
 public:
  // One watcher. Its own calls must not overlap.
  //
  //   watch.BeginSearch();
  //   ... take a snapshot, and search it ...
  //   watch.Await(interest);
  class Watch {
   public:
    // `wake` runs under a lock, on any thread: it should only schedule work.
    Watch(Watchers& watchers, std::function<void()> wake);
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;
    ~Watch();

    // Forgets its interest, and keeps the writes that come during the search.
    void BeginSearch();
    // Calls `wake` once, at the first write after the search that touches it.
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

  // In order of revision, once the changes are published.
  void Notify(std::vector<CollectionChange> changes)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Wakes every watcher, so that each can see that it is time to end.
  void Close() ABSL_LOCKS_EXCLUDED(mutex_);
  bool is_closed() const ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  void FindAffected(const CollectionChange& change,
                    absl::flat_hash_set<Watch*>& affected) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  mutable Mutex mutex_;
  bool is_closed_ ABSL_GUARDED_BY(mutex_) = false;
  absl::flat_hash_set<Watch*> watches_ ABSL_GUARDED_BY(mutex_);
  // The watches that await a change, by collection.
  absl::flat_hash_map<std::string, BallGrid<Watch*>> waiting_
      ABSL_GUARDED_BY(mutex_);
  // The revision of the last change.
  uint64_t revision_ ABSL_GUARDED_BY(mutex_) = 0;
  // The value of `revision_` when each search that is under way began.
  std::multiset<uint64_t> searches_ ABSL_GUARDED_BY(mutex_);
  // The changes since the oldest of those searches began.
  std::deque<CollectionChange> recent_changes_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WATCH_WATCHERS_H_
