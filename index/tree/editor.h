#ifndef NIGH_INDEX_TREE_EDITOR_H_
#define NIGH_INDEX_TREE_EDITOR_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "base/thread_pool.h"
#include "index/tree/point_list.h"
#include "index/tree/point_lookup.h"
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

// What the editor must know of an edit's points in one tree.
struct EditMap {
  static constexpr uint32_t kNew = UINT32_MAX;

  std::vector<Address> addresses;  // Where each removed point lies.
  // For each added point, the removed one with its id, or kNew.
  std::vector<uint32_t> predecessors;
};

// Returns the tree after `edit`. The edit is copy-on-write: the new tree shares
// all but the changed paths with `tree`, which stays as it is. `pages` must
// start from the tree's version. This function finishes it, and the caller
// commits it.
//
// Most nodes are *patched*: the page is copied with a few slots changed, and
// its summary only gains items. A node that overflows is split. Each inner node
// also counts its *wear*: the changes beneath it, except for moves within the
// box of one child. A small subtree is repacked once it is worn, so that boxes
// stay apart, leaves stay full and summaries stay exact.
//
// A large edit shares its subtrees with the threads of `helpers`, if given.
absl::StatusOr<Tree> ApplyEdit(const Tree& tree, const TreeEdit& edit,
                               const EditMap& map, PageWriter& pages,
                               ThreadPool* helpers = nullptr);

// The same, for a caller that has not looked up the removed points.
absl::StatusOr<Tree> ApplyEdit(const Tree& tree, const TreeEdit& edit,
                               PageWriter& pages);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_EDITOR_H_
