#ifndef NIGH_INDEX_TREE_PACKER_H_
#define NIGH_INDEX_TREE_PACKER_H_

// Packs points that are in memory into new nodes, in the writer's layout. For
// more points than fit in memory, use BulkLoader.

#include <vector>

#include "absl/status/statusor.h"
#include "index/tree/node.h"
#include "index/tree/node_writer.h"
#include "index/tree/point_list.h"

namespace nigh {

// Returns how many points a leaf may hold, given that `count` of them have
// `bytes`. Large points get small leaves, because a write copies its leaf
// whole.
size_t LeafSizeFor(size_t capacity, size_t count, size_t bytes);

// Writes one tree, with leaves as full as the layout makes them, and returns
// its root. `points` must not be empty.
absl::StatusOr<Entry> Pack(const PointList& points, const PlacementHint& hint,
                           NodeWriter& writer);

// Writes as few trees as can hold the points within `max_height`, and appends
// their roots to `trees`. Leaves keep some room for later inserts.
absl::Status PackLoosely(const PointList& points, int max_height,
                         const PlacementHint& hint, NodeWriter& writer,
                         std::vector<Entry>& trees);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_PACKER_H_
