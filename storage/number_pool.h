#ifndef NIGH_STORAGE_NUMBER_POOL_H_
#define NIGH_STORAGE_NUMBER_POOL_H_

#include <algorithm>
#include <cstdint>
#include <set>
#include <vector>
#include "base/mutex.h"

namespace nigh {

// Allocates the numbers of page files or of tables. A number whose owner is
// gone is *abandoned*, and stays listed until its data has been deleted.
// Thread-safe.
class NumberPool {
 public:
  uint64_t New() ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    return next_++;
  }

  // Lists a number that has data but no owner. At start-up this is true of
  // every stored number, until it is opened.
  void Abandon(uint64_t number) ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    next_ = std::max(next_, number + 1);
    abandoned_.insert(number);
  }

  // Takes a number off the list, because it now has an owner or its data has
  // been deleted.
  void ClearAbandoned(uint64_t number) ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    next_ = std::max(next_, number + 1);
    abandoned_.erase(number);
  }

  std::vector<uint64_t> Abandoned() const ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    return {abandoned_.begin(), abandoned_.end()};
  }

 private:
  mutable Mutex mutex_;
  uint64_t next_ ABSL_GUARDED_BY(mutex_) = 1;
  std::set<uint64_t> abandoned_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh

#endif  // NIGH_STORAGE_NUMBER_POOL_H_
