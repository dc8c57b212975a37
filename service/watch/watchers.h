#ifndef NIGH_SERVICE_WATCH_WATCHERS_H_
#define NIGH_SERVICE_WATCH_WATCHERS_H_

#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/string_view.h"
#include "index/geometry/space.h"
#include "index/tree/editor.h"
#include "index/tree/properties/predicate.h"
#include "service/collection/snapshot.h"
#include "service/watch/ball_grid.h"

namespace nigh {

// What could change a search's answer: a matching point that appears in the
// ball, or one of the answer's own that goes.
struct Interest {
  static size_t HashOf(absl::string_view id);

  bool IsTouchedBy(const CollectionChange& change) const;
  bool IsTouchedBy(const PointList& points, size_t row, bool is_added) const;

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
    Watch(Watchers& all, std::function<void()> wake);
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;
    ~Watch();

    // Forgets its interest, and keeps the writes that come during the search.
    void BeginSearch();
    // Calls `wake` once, at the first write after the search that touches it.
    void Await(Interest interest);

   private:
    friend class Watchers;

    // These need the mutex.
    void Withdraw();
    void EndSearch();

    Watchers& all_;
    const std::function<void()> wake_;
    std::optional<Interest> interest_;
    std::optional<uint64_t> searching_since_;
  };

  // In order of revision, once the changes are published.
  void Notify(std::vector<CollectionChange> changes);

  // Wakes every watcher, so that each can see that it is time to end.
  void Close();
  bool is_closed() const;

 private:
  void FindTouched(const CollectionChange& change,
                   absl::flat_hash_set<Watch*>& touched) const;

  mutable std::mutex mutex_;
  bool is_closed_ = false;
  absl::flat_hash_set<Watch*> watches_;
  absl::flat_hash_map<std::string, BallGrid<Watch*>>
      waiting_;                          // By collection.
  uint64_t revision_ = 0;                // Of the last change.
  std::multiset<uint64_t> searches_;     // The revision_ at which each began.
  std::deque<CollectionChange> missed_;  // Those since the oldest of them.
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WATCH_WATCHERS_H_
