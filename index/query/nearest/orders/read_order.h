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
  // On a tie the lower goes first, or on a pile of points in one place every
  // inner node would be read before any leaf.
  friend bool operator<(const Branch& a, const Branch& b) {
    return std::tie(a.min_distance, a.height) <
           std::tie(b.min_distance, b.height);
  }
  friend bool operator>(const Branch& a, const Branch& b) { return b < a; }

  double min_distance;      // MINDIST: no point is closer.
  double min_max_distance;  // MINMAXDIST: some point is this close.
  double max_distance;      // MAXDIST: every point is.
  uint64_t count;
  int height;
  Link link;
};

using Branches = std::vector<Branch>;

// What a search knows so far.
struct PartialResult {
  double bound;        // Only what is strictly closer can matter.
  NeighborSpan found;  // At most k, in no order.
};

// The order in which a search reads its branches, a set at a time. It is all
// that tells one algorithm from another; Traversal has the rest.
class ReadOrder {
 public:
  // What prunes, beside the k-th point found.
  enum Pruning : uint8_t { kByPointsAlone, kByMinMaxDist, kByMaxDist };

  // Returns the order of `options.algorithm`.
  static std::unique_ptr<ReadOrder> For(const NearestOptions& options,
                                        TreeReader& reader);

  virtual ~ReadOrder() = default;

  virtual Pruning pruning() const { return kByPointsAlone; }

  virtual void Add(const Branch& branch) = 0;

  // Moves the branches to read next, together, to the empty `step`. It must
  // give one if any is within the bound.
  virtual void TakeStep(const PartialResult& so_far, Branches& step) = 0;
};

std::unique_ptr<ReadOrder> NewAdaptiveOrder(int k, TreeReader& reader);
std::unique_ptr<ReadOrder> NewBestFirstOrder();

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NEAREST_ORDERS_READ_ORDER_H_
