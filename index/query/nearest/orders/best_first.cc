// Best-first search always reads the nearest page next. No order reads fewer
// pages, but it reads them one at a time. The default uses it when there are
// enough searches to keep all the disks busy: see SearchGroup.

#include "index/query/nearest/orders/branch_queue.h"
#include "index/query/nearest/orders/read_order.h"

namespace nigh {
namespace {

class BestFirst final : public ReadOrder {
 public:
  void Add(const Branch& branch) override { queue_.Push(branch); }

  void TakeStep(const PartialResult& so_far, Branches& step) override {
    if (queue_.HasOneWithin(so_far.bound)) step.push_back(queue_.Pop());
  }

 private:
  BranchQueue queue_;
};

}  // namespace

std::unique_ptr<ReadOrder> NewBestFirstOrder() {
  return std::make_unique<BestFirst>();
}

}  // namespace nigh
