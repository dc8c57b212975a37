// Papadopoulos and Manolopoulos's candidate-reduction similarity search (CRSS),
// as Gao describes it. Its threshold is the bound from MAXDIST and from the
// points found. Of the branches that a step discovers, those that must have a
// point within the threshold form the next step. Those that only may have one
// wait on a stack.

#include <vector>

#include "index/query/baselines/nearest/orders.h"

namespace nigh {
namespace {

class Crss final : public ReadOrder {
 public:
  Pruning pruning() const override { return kByMaxDist; }

  void Add(const Branch& branch) override { new_branches_.push_back(branch); }

  void TakeStep(const PartialResult& so_far, Branches& step) override {
    Branches& candidates = runs_.emplace_back();
    for (const Branch& branch : new_branches_)
      (branch.min_max_distance < so_far.bound ? step : candidates)
          .push_back(branch);
    new_branches_.clear();

    for (; step.empty() && !runs_.empty(); runs_.pop_back()) {
      for (const Branch& branch : runs_.back()) {
        if (branch.min_distance < so_far.bound) step.push_back(branch);
      }
    }
  }

 private:
  Branches new_branches_;
  std::vector<Branches> runs_;  // The candidates of each earlier step.
};

}  // namespace

std::unique_ptr<ReadOrder> NewCrssOrder() { return std::make_unique<Crss>(); }

}  // namespace nigh
