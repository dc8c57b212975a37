#ifndef NIGH_INDEX_QUERY_NEAREST_ORDERS_BRANCH_QUEUE_H_
#define NIGH_INDEX_QUERY_NEAREST_ORDERS_BRANCH_QUEUE_H_

#include <algorithm>
#include <functional>
#include <span>

#include "index/query/nearest/orders/read_order.h"

namespace nigh {

// A priority queue of branches, nearest first.
class BranchQueue {
 public:
  bool HasOneWithin(double bound) const {
    return !heap_.empty() && top().min_distance < bound;
  }

  const Branch& top() const { return heap_.front(); }

  // The children of item i are 2i + 1 and 2i + 2, and are no nearer.
  std::span<const Branch> heap() const { return heap_; }

  void Push(const Branch& branch) {
    heap_.push_back(branch);
    std::ranges::push_heap(heap_, std::greater());
  }

  Branch Pop() {
    std::ranges::pop_heap(heap_, std::greater());
    const Branch branch = heap_.back();
    heap_.pop_back();
    return branch;
  }

 private:
  Branches heap_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NEAREST_ORDERS_BRANCH_QUEUE_H_
