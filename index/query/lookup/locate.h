#ifndef NIGH_INDEX_QUERY_LOOKUP_LOCATE_H_
#define NIGH_INDEX_QUERY_LOOKUP_LOCATE_H_

#include <vector>

#include "absl/status/statusor.h"
#include "index/tree/point_list.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Finds points by their ids and exact positions, all in one descent, and
// returns them in the order given. The ids must be distinct. Returns DATA_LOSS
// if a point is not in the tree.
absl::StatusOr<std::vector<PointRef>> Locate(TreeReader& reader,
                                             const PointList& points);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_LOOKUP_LOCATE_H_
