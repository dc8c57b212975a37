#ifndef NIGH_INDEX_TREE_TREE_H_
#define NIGH_INDEX_TREE_TREE_H_

#include <cstdint>
#include <memory>
#include <utility>

#include "absl/status/statusor.h"
#include "base/query_limits.h"
#include "index/geometry/space.h"
#include "index/tree/layouts/layout.h"
#include "index/tree/node.h"
#include "index/tree/placement.h"
#include "index/tree/properties/predicate.h"
#include "storage/page_cache.h"
#include "storage/page_file.h"

namespace nigh {

// A tree of boxes at one moment. It never changes, and it keeps its pages
// readable. Leaves may lie at different depths.
struct Tree {
  bool empty() const { return root.count == 0; }
  uint64_t size() const { return root.count; }

  Tree With(FilterPtr other) const {
    Tree tree = *this;
    tree.filter = std::move(other);
    return tree;
  }

  Tree Within(std::shared_ptr<QueryLimits> other) const {
    Tree tree = *this;
    tree.limits = std::move(other);
    return tree;
  }
  Tree Until(const std::stop_token& stop) const {
    return Within(std::make_shared<QueryLimits>(stop));
  }

  // The same tree behind a cache of its own, which has only the root. All its
  // pages must be on the disks.
  absl::StatusOr<Tree> WithColdCache() const;

  Space space;
  int leaf_capacity = kDefaultLeafCapacity;
  Layout layout = Layout::kKd;
  Placement placement = Placement::kProximity;
  std::shared_ptr<const FileVersion> pages;
  // Of its link only the id is set, and of its summary only the expiry.
  Entry root;
  uint64_t changes = 0;  // Points added or removed since it was packed.
  std::shared_ptr<PageCache> cold_cache;
  // If set, queries see the matching points alone. Counts are still of them
  // all.
  FilterPtr filter;
  // If set, whatever reads the tree fails once this is used up.
  std::shared_ptr<QueryLimits> limits;
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_TREE_H_
