// Roussopoulos, Kelley and Vincent's branch-and-bound search is depth-first. It
// reads one page at a time, nearest child first.

#include <algorithm>
#include <functional>
#include <utility>

#include "index/query/baselines/nearest/orders.h"

namespace nigh {
namespace {

class DepthFirst final : public ReadOrder {
 public:
  void Add(const Branch& branch) override { stack_.push_back(branch); }

  void TakeStep(const PartialResult& so_far, Branches& step) override {
    std::ranges::sort(std::span(stack_).subspan(sorted_), std::greater());
    for (; step.empty() && !stack_.empty(); stack_.pop_back()) {
      if (stack_.back().min_distance < so_far.bound)
        step.push_back(stack_.back());
    }
    sorted_ = stack_.size();
  }

 private:
  Branches stack_;
  size_t sorted_ = 0;  // Entries from here on are the last node's children.
};

class DepthFirstStart final : public ReadOrder {
 public:
  DepthFirstStart(int k, std::unique_ptr<ReadOrder> next)
      : k_(k), current_(NewDepthFirstOrder()), next_(std::move(next)) {}

  void Add(const Branch& branch) override { current_->Add(branch); }

  void TakeStep(const PartialResult& so_far, Branches& step) override {
    if (next_ && std::ssize(so_far.found) == k_) SwitchToNext(so_far);
    current_->TakeStep(so_far, step);
  }

 private:
  void SwitchToNext(const PartialResult& so_far) {
    Branches step;
    do {
      step.clear();
      current_->TakeStep(so_far, step);
      for (const Branch& branch : step) next_->Add(branch);
    } while (!step.empty());
    current_ = std::move(next_);
  }

  const int k_;
  std::unique_ptr<ReadOrder> current_;
  std::unique_ptr<ReadOrder> next_;  // Null after the switch.
};

}  // namespace

std::unique_ptr<ReadOrder> NewDepthFirstOrder() {
  return std::make_unique<DepthFirst>();
}

std::unique_ptr<ReadOrder> StartDepthFirst(int k,
                                           std::unique_ptr<ReadOrder> next) {
  return std::make_unique<DepthFirstStart>(k, std::move(next));
}

}  // namespace nigh
