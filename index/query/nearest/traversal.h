#ifndef NIGH_INDEX_QUERY_NEAREST_TRAVERSAL_H_
#define NIGH_INDEX_QUERY_NEAREST_TRAVERSAL_H_

#include <memory>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "index/query/kth_distance_bound.h"
#include "index/query/nearest/best_points.h"
#include "index/query/nearest/options.h"
#include "index/query/nearest/orders/read_order.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// One search for the k nearest points, in any ReadOrder. It pauses whenever it
// needs a disk, so that its caller can read pages for many searches at once.
//
//   while (traversal.Advance().ok() && !traversal.step().empty())
//     ... bring the pages of traversal.step() into the cache ...
class Traversal {
 public:
  // Searches the given subtrees, which must be disjoint.
  Traversal(TreeReader& reader, const NearestOptions& options, Coords from,
            std::span<const Entry> subtrees);

  // Visits the current step, and goes on until a step has an uncached page.
  absl::Status Advance();

  // The branches that the search is waiting for. It is empty once the search is
  // done.
  std::span<const Branch> step() const { return step_; }

  // How many branches the search has queued so far. Its memory grows with this.
  size_t branch_count() const { return branch_count_; }

  // The results, which are sorted nearest first once the search is done.
  NeighborSpan found() const { return found_.points(); }

 private:
  void TakeStep();
  absl::Status Visit(const Branch& branch);
  void Open(Inner node);
  void Offer(Leaf leaf);
  void Add(std::span<const Branch> branches);
  void TightenBound();

  TreeReader& reader_;
  const Vector from_;
  std::unique_ptr<ReadOrder> order_;
  const ReadOrder::Pruning pruning_;

  double bound_;  // Only what is strictly closer than this can matter.
  KthDistanceBound
      // The bound from the points found and the unread branches. It is used
      // only by orders that prune by boxes.
      kth_distance_;
  BestPoints<> found_;
  Branches step_;
  // What is left of a step too large to cache at once, farthest first.
  Branches rest_of_step_;
  size_t branch_count_ = 0;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NEAREST_TRAVERSAL_H_
