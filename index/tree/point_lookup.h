#ifndef NIGH_INDEX_TREE_POINT_LOOKUP_H_
#define NIGH_INDEX_TREE_POINT_LOOKUP_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "index/tree/point_list.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Row numbers in a PointList.
using Rows = std::vector<uint32_t>;

Rows AllRows(const PointList& points);

// Where a point lies in one version of a tree.
struct Address {
  absl::InlinedVector<uint8_t, 16> path;  // The child to take at each level.
  int slot = 0;                           // Its index in the leaf.
};

// The leaf is valid only during the call.
using LookupVisitor =
    absl::FunctionRef<void(uint32_t row, Leaf leaf, const Address& address)>;

// Finds points by their ids and exact positions, all in one descent, and visits
// them in no particular order. The ids must be distinct, and the reader must
// have no filter. Returns DATA_LOSS, naming an id, if a point is not there.
absl::Status LookUpPoints(TreeReader& reader, const PointList& points,
                          LookupVisitor visit);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_POINT_LOOKUP_H_
