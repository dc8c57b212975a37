#ifndef NIGH_INDEX_QUERY_BASELINES_RANGE_SEARCHES_H_
#define NIGH_INDEX_QUERY_BASELINES_RANGE_SEARCHES_H_

// Ng's other multi-point range searches, which the default is compared with.
// RangeSearch::For chooses among them, and each one's source explains it. The
// reader and the stops must outlive the search.

#include <memory>

#include "index/query/range/range_search.h"

namespace nigh {

std::unique_ptr<RangeSearch> NewSortedPathSearch(TreeReader& reader,
                                                 const Stops& stops);
std::unique_ptr<RangeSearch> NewRectangleIntersectionSearch(TreeReader& reader,
                                                            const Stops& stops);
std::unique_ptr<RangeSearch> NewRepeatedRangeSearch(TreeReader& reader,
                                                    const Stops& stops);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_RANGE_SEARCHES_H_
