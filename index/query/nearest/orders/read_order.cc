#include "index/query/nearest/orders/read_order.h"

#include <utility>

#include "index/query/baselines/nearest/orders.h"

namespace nigh {

std::unique_ptr<ReadOrder> ReadOrder::For(const NearestOptions& options,
                                          TreeReader& reader) {
  // P-NNF and CRSS take their first bound from boxes, which give none under a
  // filter.
  const auto with_first_bound = [&](std::unique_ptr<ReadOrder> order) {
    return reader.is_filtered() ? StartDepthFirst(options.k, std::move(order))
                                : std::move(order);
  };
  switch (options.algorithm) {
    case NearestAlgorithm::kAdaptive:
      break;
    case NearestAlgorithm::kBestFirst:
      return NewBestFirstOrder();
    case NearestAlgorithm::kDepthFirst:
      return NewDepthFirstOrder();
    case NearestAlgorithm::kBfpnn:
      return NewBfpnnOrder(reader.disk_count(), kByMinMaxDist);
    case NearestAlgorithm::kFbfpnn:
      return NewBfpnnOrder(reader.disk_count(), kByMaxDist);
    case NearestAlgorithm::kPnnf:
      return with_first_bound(NewPnnfOrder(options.k, options.leaves));
    case NearestAlgorithm::kCrss:
      return with_first_bound(NewCrssOrder());
  }
  return NewAdaptiveOrder(options.k, reader);
}

}  // namespace nigh
