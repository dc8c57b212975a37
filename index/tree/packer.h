#ifndef NIGH_INDEX_TREE_PACKER_H_
#define NIGH_INDEX_TREE_PACKER_H_

// Packs points into nodes, in the writer's layout.

#include <vector>

#include "absl/status/statusor.h"
#include "index/tree/node.h"
#include "index/tree/node_writer.h"
#include "index/tree/point_list.h"

namespace nigh {

// One tree, with leaves as full as the layout makes them. `points` must not be
// empty.
absl::StatusOr<Entry> Pack(const PointList& points, const PlacementHint& hint,
                           NodeWriter& writer);

// As few trees as can hold the points within `max_height`, with room left in
// their leaves for later inserts. Appends them to `trees`.
absl::Status PackLoosely(const PointList& points, int max_height,
                         const PlacementHint& hint, NodeWriter& writer,
                         std::vector<Entry>& trees);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_PACKER_H_
