#ifndef NIGH_INDEX_TREE_TREE_H_
#define NIGH_INDEX_TREE_TREE_H_

#include <cstdint>
#include <memory>

#include "index/geometry/space.h"
#include "index/tree/layouts/layout.h"
#include "index/tree/node.h"
#include "index/tree/placement.h"
#include "storage/page_file.h"

namespace nigh {

// One version of a collection's index: an R-tree whose leaves may lie at
// different depths. A Tree is immutable, so threads share it without locks, and
// any copy of it keeps its pages readable.
//
// Read it with a TreeReader. ApplyEdit makes the next version, and BulkLoader
// packs a new tree.
struct Tree {
  bool empty() const { return root.count == 0; }
  uint64_t size() const { return root.count; }

  Space space;
  int leaf_capacity = kDefaultLeafCapacity;
  Layout layout = Layout::kKd;
  Placement placement = Placement::kProximity;
  std::shared_ptr<const FileVersion> pages;
  // The root's link has only its id, and its summary has only the expiry.
  Entry root;
  uint64_t changes = 0;  // Points added or removed since it was packed.
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_TREE_H_
