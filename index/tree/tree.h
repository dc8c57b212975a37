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

// A tree of boxes at one moment. It never changes, and it keeps its pages
// readable. Leaves may lie at different depths.
struct Tree {
  bool empty() const { return root.count == 0; }
  uint64_t size() const { return root.count; }

  Space space;
  int leaf_capacity = kDefaultLeafCapacity;
  Layout layout = Layout::kKd;
  Placement placement = Placement::kProximity;
  std::shared_ptr<const FileVersion> pages;
  // Of its link only the id is set, and of its summary only the expiry.
  Entry root;
  uint64_t changes = 0;  // Points added or removed since it was packed.
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_TREE_H_
