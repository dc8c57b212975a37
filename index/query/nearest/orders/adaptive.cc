// The default order once a page is missing from the cache. Like BFPNN, it keeps
// a queue for each disk and reads their nearest pages together. Unlike BFPNN,
// it skips a page when the known boxes and counts suggest that k points are
// closer.
//
// Each step includes the page that best-first search would read next, and has
// at most one page from each disk. So it never takes more rounds of reads than
// best-first search does.

#include <algorithm>
#include <cmath>
#include <vector>

#include "index/query/nearest/orders/branch_queue.h"
#include "index/query/nearest/orders/read_order.h"

namespace nigh {
namespace {

class Adaptive final : public ReadOrder {
 public:
  Adaptive(int k, TreeReader& reader)
      : reader_(reader),
        k_(k),
        half_dimensions_(reader.tree().space.location_size() / 2.0),
        queues_(reader.disk_count()) {}

  void Add(const Branch& branch) override {
    queues_[branch.link.id.disk()].Push(branch);
  }

  void TakeStep(const PartialResult& so_far, Branches& step) override {
    active_.clear();
    for (BranchQueue& queue : queues_) {
      if (queue.HasOneWithin(so_far.bound)) active_.push_back(&queue);
    }
    if (active_.empty()) return;
    std::ranges::sort(active_, std::less(), &BranchQueue::top);
    if (reader_.IsCached(active_[0]->top().link)) {
      step.push_back(active_[0]->Pop());
      return;
    }
    active_.erase(std::partition_point(active_.begin() + 1, active_.end(),
                                       [&](const BranchQueue* queue) {
                                         return IsLikelyNeeded(queue->top(),
                                                               so_far);
                                       }),
                  active_.end());
    // Visit a cached page first. It costs no round, and may rule out the
    // others.
    const auto is_cached = [&](const BranchQueue* queue) {
      return reader_.IsCached(queue->top().link);
    };
    const auto cached = std::ranges::find_if(active_, is_cached);
    if (cached != active_.end()) active_ = {*cached};
    for (BranchQueue* queue : active_) step.push_back(queue->Pop());
  }

 private:
  // A branch is needed unless k points are closer.
  bool IsLikelyNeeded(const Branch& branch, const PartialResult& so_far) const {
    auto closer = static_cast<double>(
        std::ranges::count_if(so_far.found, [&](const Neighbor& point) {
          return point.squared_distance < branch.min_distance;
        }));
    for (const BranchQueue& queue : queues_)
      closer += ExpectedWithin(branch.min_distance, queue.heap(), 0);
    return closer < k_;
  }

  // Returns how many points are expected within the radius, in item `i` of
  // `heap` and its descendants. It assumes that a branch's points evenly fill
  // the shell between its MINDIST and its MAXDIST.
  double ExpectedWithin(double squared_radius, std::span<const Branch> heap,
                        size_t i) const {
    if (i >= heap.size() || heap[i].min_distance >= squared_radius) return 0;
    const Branch& branch = heap[i];
    double share = 1;
    if (squared_radius < branch.max_distance) {
      const auto volume = [&](double squared) {
        return std::pow(squared / branch.max_distance, half_dimensions_);
      };
      const double hollow = volume(branch.min_distance);
      if (hollow < 1) share = (volume(squared_radius) - hollow) / (1 - hollow);
    }
    return share * static_cast<double>(branch.count) +
           ExpectedWithin(squared_radius, heap, 2 * i + 1) +
           ExpectedWithin(squared_radius, heap, 2 * i + 2);
  }

  TreeReader& reader_;
  const int k_;
  const double half_dimensions_;  // The globe counts as two dimensions here.
  std::vector<BranchQueue> queues_;
  // TakeStep's list of the queues that it may read from.
  std::vector<BranchQueue*> active_;
};

}  // namespace

std::unique_ptr<ReadOrder> NewAdaptiveOrder(int k, TreeReader& reader) {
  return std::make_unique<Adaptive>(k, reader);
}

}  // namespace nigh
