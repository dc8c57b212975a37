// Gao's BFPNN and FBFPNN are best-first searches with a queue for each disk.
// Each step reads the nearest page of every queue.
//
// The paper also keeps points in the queues, where a point at the front leaves
// its disk idle. Here the queues hold only pages.

#include <vector>

#include "index/query/baselines/nearest/orders.h"
#include "index/query/nearest/orders/branch_queue.h"

namespace nigh {
namespace {

class Bfpnn final : public ReadOrder {
 public:
  Bfpnn(int disks, Pruning pruning) : queues_(disks), pruning_(pruning) {}

  Pruning pruning() const override { return pruning_; }

  void Add(const Branch& branch) override {
    queues_[branch.link.id.disk() % queues_.size()].Push(branch);
  }

  void TakeStep(const PartialResult& so_far, Branches& step) override {
    for (BranchQueue& queue : queues_) {
      if (queue.HasOneWithin(so_far.bound)) step.push_back(queue.Pop());
    }
  }

 private:
  std::vector<BranchQueue> queues_;
  const Pruning pruning_;
};

}  // namespace

std::unique_ptr<ReadOrder> NewBfpnnOrder(int disks,
                                         ReadOrder::Pruning pruning) {
  return std::make_unique<Bfpnn>(disks, pruning);
}

}  // namespace nigh
