#ifndef NIGH_INDEX_QUERY_NEAREST_ORDERS_READ_ORDER_H_
#define NIGH_INDEX_QUERY_NEAREST_ORDERS_READ_ORDER_H_

#include <cstdint>
#include <memory>
#include <span>
#include <tuple>
#include <vector>

#include "index/query/nearest/options.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// A subtree that a search has yet to read. Distances are squared.
struct Branch {
  // On a tie, the lower subtree goes first. Otherwise, where many points share
  // a position, every inner node would be read before any leaf.
  friend bool operator<(const Branch& a, const Branch& b) {
    return std::tie(a.min_distance, a.height) <
           std::tie(b.min_distance, b.height);
  }
  friend bool operator>(const Branch& a, const Branch& b) { return b < a; }

  double min_distance;      // MINDIST: no point is closer.
  double min_max_distance;  // MINMAXDIST: some point is this close.
  double max_distance;      // MAXDIST: every point is this close.
  uint64_t count;
  int height;
  Link link;
};

using Branches = std::vector<Branch>;

// What a search has found so far.
struct PartialResult {
  double bound;        // Only what is strictly closer than this can matter.
  NeighborSpan found;  // This has at most k points, in no order.
};

// Decides which branches a k-nearest search reads next. A Traversal adds each
// branch that it discovers, and asks for a *step*: a set of branches whose
// pages are read in parallel. The algorithms differ only in their ReadOrder.
class ReadOrder {
 public:
  // Which bound from the boxes prunes the search, besides the k-th point found.
  enum Pruning : uint8_t { kByPointsAlone, kByMinMaxDist, kByMaxDist };

  // Returns the order of `options.algorithm`.
  static std::unique_ptr<ReadOrder> For(const NearestOptions& options,
                                        TreeReader& reader);

  virtual ~ReadOrder() = default;

  virtual Pruning pruning() const { return kByPointsAlone; }

  virtual void Add(const Branch& branch) = 0;

  // Moves the branches to read next into `step`, which is empty. It must give
  // at least one if any is within the bound.
  virtual void TakeStep(const PartialResult& so_far, Branches& step) = 0;
};

std::unique_ptr<ReadOrder> NewAdaptiveOrder(int k, TreeReader& reader);
std::unique_ptr<ReadOrder> NewBestFirstOrder();

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NEAREST_ORDERS_READ_ORDER_H_
