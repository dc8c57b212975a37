#ifndef NIGH_INDEX_QUERY_KTH_DISTANCE_BOUND_H_
#define NIGH_INDEX_QUERY_KTH_DISTANCE_BOUND_H_

#include <algorithm>
#include <cstdint>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "index/geometry/vector.h"

namespace nigh {

// An upper bound on the distance to the k-th nearest point, from facts of the
// form "n points lie within distance d". The facts must be about disjoint sets
// of points. This is how MINMAXDIST, NXNDIST and MAXDIST prune a search for any
// k.
//
//   KthDistanceBound kth(/*k=*/5);
//   kth.Add(1.0, 3);
//   kth.Add(4.0, 32);  // kth.bound() is now 4.
class KthDistanceBound {
 public:
  explicit KthDistanceBound(int k) : k_(k) {}

  // Returns the least squared distance within which k points are known to lie.
  double bound() const {
    return points_ >= k_ ? heap_.front().first : kInfinity;
  }

  void Add(double squared_distance, uint64_t points) {
    if (squared_distance >= bound()) return;
    heap_.emplace_back(squared_distance, points);
    std::ranges::push_heap(heap_);
    points_ += points;
    while (points_ - heap_.front().second >= k_) {
      points_ -= heap_.front().second;
      std::ranges::pop_heap(heap_);
      heap_.pop_back();
    }
  }

  // Takes back a fact, so that more precise ones about the same points can be
  // added.
  void Remove(double squared_distance, uint64_t points) {
    if (heap_.empty() || squared_distance > heap_.front().first) return;
    auto* const found =
        std::ranges::find(heap_, std::pair(squared_distance, points));
    if (found == heap_.end()) return;
    points_ -= points;
    *found = heap_.back();
    heap_.pop_back();
    std::ranges::make_heap(heap_);
  }

 private:
  const uint64_t k_;
  uint64_t points_ = 0;
  // A max-heap of the nearest facts that together cover k points.
  absl::InlinedVector<std::pair<double, uint64_t>, 16> heap_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_KTH_DISTANCE_BOUND_H_
