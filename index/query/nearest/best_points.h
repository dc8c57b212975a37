#ifndef NIGH_INDEX_QUERY_NEAREST_BEST_POINTS_H_
#define NIGH_INDEX_QUERY_NEAREST_BEST_POINTS_H_

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "index/query/neighbor.h"

namespace nigh {

// Keeps the k nearest of the points offered so far, in a max-heap. `Point`
// needs a `squared_distance`.
template <typename Point = Neighbor>
class BestPoints {
 public:
  BestPoints(size_t k, double bound) : k_(k), bound_(bound) {}

  // Only a point strictly closer than this can enter.
  double bound() const { return bound_; }

  // `point` must be strictly closer than bound().
  void Add(Point point) {
    if (heap_.size() == k_) {
      std::ranges::pop_heap(heap_, {}, &Point::squared_distance);
      heap_.pop_back();
    }
    heap_.push_back(std::move(point));
    std::ranges::push_heap(heap_, {}, &Point::squared_distance);
    if (heap_.size() == k_) bound_ = heap_.front().squared_distance;
  }

  // The points are unordered until Sort puts the nearest first. Do not call Add
  // after Sort.
  const std::vector<Point>& points() const { return heap_; }
  void Sort() { std::ranges::sort_heap(heap_, {}, &Point::squared_distance); }

 private:
  size_t k_;
  double bound_;
  std::vector<Point> heap_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NEAREST_BEST_POINTS_H_
