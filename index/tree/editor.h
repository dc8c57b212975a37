#ifndef NIGH_INDEX_TREE_EDITOR_H_
#define NIGH_INDEX_TREE_EDITOR_H_

#include "absl/status/statusor.h"
#include "index/tree/point_list.h"
#include "index/tree/tree.h"
#include "storage/page_writer.h"

namespace nigh {

// A change to a tree. Ids are distinct within each list. A point that moves is
// in both lists.
struct TreeEdit {
  explicit TreeEdit(int dimensions) : removed(dimensions), added(dimensions) {}

  PointList removed;  // Each needs only its id and its exact position.
  PointList added;
};

// Returns the tree after `edit`. The edit is copy-on-write: the new tree shares
// all but the changed paths with `tree`, which stays as it is. `pages` must
// start from the tree's version. This function finishes it, and the caller
// commits it.
//
// A node that overflows is split. Each node also counts its *wear*: the points
// that have changed beneath it. A small subtree is repacked once its wear
// exceeds half of its points, so that boxes stay apart and leaves stay full.
absl::StatusOr<Tree> ApplyEdit(const Tree& tree, const TreeEdit& edit,
                               PageWriter& pages);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_EDITOR_H_
