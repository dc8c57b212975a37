// Papadopoulos and Manolopoulos's P-NNF reads no leaf until the upper levels
// have revealed every leaf that could matter. It then needs at most two steps:
// one for the nearest F(k) leaves, and one for any that those did not rule out.

#include <algorithm>
#include <cmath>
#include <functional>
#include <tuple>
#include <utility>

#include "index/query/baselines/nearest/orders.h"
#include "index/query/nearest/orders/branch_queue.h"

namespace nigh {
namespace {

class Pnnf final : public ReadOrder {
 public:
  Pnnf(int k, LeafEstimate leaves)
      : k_(k), quota_(std::max(1.0, std::ceil(leaves.For(k)))) {}

  Pruning pruning() const override { return kByMaxDist; }

  void Add(const Branch& branch) override {
    if (branch.height > 0) {
      inner_.push_back(branch);
    } else {
      leaves_.Push(branch);
      points_in_leaves_ += branch.count;
    }
  }

  void TakeStep(const PartialResult& so_far, Branches& step) override {
    std::erase_if(inner_, [&](const Branch& branch) {
      return branch.min_distance >= so_far.bound;
    });
    if (inner_.empty()) {
      TakeLeaves(so_far.bound, step);
    } else if (points_in_leaves_ < k_) {
      Descend(step);
    } else {  // Run a range query within the bound, a level at a time.
      step.swap(inner_);
    }
  }

 private:
  // Descends toward the nearest leaves that hold k points, whose boxes give the
  // first bound.
  void Descend(Branches& step) {
    std::ranges::sort(inner_, std::greater(), [](const Branch& branch) {
      return std::tie(branch.height, branch.min_distance);
    });
    for (uint64_t points = points_in_leaves_; points < k_ && !inner_.empty();
         inner_.pop_back()) {
      step.push_back(inner_.back());
      points += inner_.back().count;
    }
  }

  // Takes the nearest F(k) leaves the first time, and then all that remain
  // within the bound.
  void TakeLeaves(double bound, Branches& step) {
    for (double left = std::exchange(quota_, kInfinity);
         left > 0 && leaves_.HasOneWithin(bound); --left) {
      step.push_back(leaves_.Pop());
    }
  }

  const uint64_t k_;
  double quota_;
  Branches inner_;
  BranchQueue leaves_;
  uint64_t points_in_leaves_ = 0;
};

}  // namespace

std::unique_ptr<ReadOrder> NewPnnfOrder(int k, LeafEstimate leaves) {
  return std::make_unique<Pnnf>(k, leaves);
}

}  // namespace nigh
