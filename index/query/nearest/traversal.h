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

// One search for the k nearest points, by any algorithm. It stops whenever it
// needs a disk, so that its caller can read for many searches at once.
//
//   while (traversal.Advance().ok() && !traversal.step().empty())
//     ... bring the pages of traversal.step() into the cache ...
class Traversal {
 public:
  // It searches the given subtrees, which must be disjoint.
  Traversal(TreeReader& reader, const NearestOptions& options, Coords from,
            std::span<const Entry> subtrees);

  // Visits the last step, and goes on until one has a page that is not cached.
  absl::Status Advance();

  // Empty once the search is done.
  std::span<const Branch> step() const { return step_; }

  // How many it has queued so far, which is what its memory grows with.
  size_t branch_count() const { return branch_count_; }

  // Nearest first, once the search is done.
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

  double bound_;  // Only what is strictly closer can matter.
  KthDistanceBound
      kth_distance_;  // By the points found, and the branches not yet read.
  BestPoints<> found_;
  Branches step_;
  Branches rest_of_step_;  // Of a step too large for the cache; farthest first.
  size_t branch_count_ = 0;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NEAREST_TRAVERSAL_H_
