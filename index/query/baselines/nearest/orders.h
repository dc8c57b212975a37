#ifndef NIGH_INDEX_QUERY_BASELINES_NEAREST_ORDERS_H_
#define NIGH_INDEX_QUERY_BASELINES_NEAREST_ORDERS_H_

// The published orders for a k-nearest search, which the default is compared
// with. ReadOrder::For chooses among them, and each one's source explains it.

#include <memory>

#include "index/query/nearest/options.h"
#include "index/query/nearest/orders/read_order.h"

namespace nigh {

std::unique_ptr<ReadOrder> NewDepthFirstOrder();

// Pruning by MINMAXDIST gives BFPNN, and pruning by MAXDIST gives FBFPNN.
std::unique_ptr<ReadOrder> NewBfpnnOrder(int disks, ReadOrder::Pruning pruning);

std::unique_ptr<ReadOrder> NewCrssOrder();
std::unique_ptr<ReadOrder> NewPnnfOrder(int k, LeafEstimate leaves);

// Returns an order that is depth-first until k points are found, and that then
// hands the remaining branches to `next`.
std::unique_ptr<ReadOrder> StartDepthFirst(int k,
                                           std::unique_ptr<ReadOrder> next);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_NEAREST_ORDERS_H_
