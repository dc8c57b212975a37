#ifndef NIGH_INDEX_QUERY_BASELINES_NEAREST_LEAF_ESTIMATOR_H_
#define NIGH_INDEX_QUERY_BASELINES_NEAREST_LEAF_ESTIMATOR_H_

// P-NNF needs to know F(k), the number of leaves that a search for k points is
// likely to read. This file estimates it by sampling.

#include <cstdint>

#include "absl/base/thread_annotations.h"
#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "index/query/nearest/options.h"
#include "index/tree/tree.h"

namespace nigh {

// Fits F(k) as the P-NNF paper does: a line through the mean number of leaves
// that sample searches need for k = 10 and for k = 500.
absl::StatusOr<LeafEstimate> FitLeafEstimate(const Tree& tree);

// Keeps an estimate fitted to a tree that changes. Thread-safe.
class LeafEstimator {
 public:
  struct State {
    LeafEstimate estimate;
    // The value of Tree::changes at which the estimate is due to be fitted
    // again.
    uint64_t due_at = 0;
  };

  LeafEstimator() = default;
  explicit LeafEstimator(const State& state) : state_(state) {}

  State state() const {
    const MutexLock lock(mutex_);
    return state_;
  }

  // Fits the estimate again if a quarter of the points have changed since the
  // last fit. That reads many pages, so a query must not call it. Returns
  // whether it did.
  bool Update(const Tree& tree);

 private:
  mutable Mutex mutex_;
  State state_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_NEAREST_LEAF_ESTIMATOR_H_
