#ifndef NIGH_INDEX_TREE_READ_OPTIONS_H_
#define NIGH_INDEX_TREE_READ_OPTIONS_H_

// How one query or job reads a tree. A Tree is only the data, and is shared by
// all who read it. What differs from reader to reader is here.
//
//   TreeReader reader(tree, counters, {.filter = filter, .limits = limits});
//
// A second reader for the same query, as on another thread, takes the first
// one's options(), and so shares its limits and its cache.

#include <cstdint>
#include <memory>
#include <stop_token>

#include "absl/status/statusor.h"
#include "base/query_limits.h"
#include "index/tree/properties/predicate.h"
#include "index/tree/tree.h"
#include "storage/page_cache.h"

namespace nigh {

// Tells the page cache whether a reader's pages are worth keeping.
enum class AccessPattern : uint8_t {
  kRevisits,  // The pages are likely to be needed again.
  kScans,     // The reader passes over much of the tree once.
};

struct ReadOptions {
  // If set, queries see only the points that match. The tree's boxes and counts
  // still cover all of its points.
  FilterPtr filter;
  // If set, reads fail once the query is cancelled, late or out of memory.
  std::shared_ptr<QueryLimits> limits;
  // If set, pages go through this cache instead of the store's. It must come
  // from NewColdCache, for the same tree.
  std::shared_ptr<PageCache> cold_cache;
  AccessPattern access = AccessPattern::kRevisits;
};

// Returns options for a scan that has no deadline and no memory limit, and that
// fails once `stop` is requested.
ReadOptions ScanUntil(const std::stop_token& stop);

// Returns a private cache that holds only the root of `tree`, so that a query
// shows what it costs on the disks. All of the tree's pages must be on the
// disks. The cache's memory is charged to `limits`, which may be null.
absl::StatusOr<std::shared_ptr<PageCache>> NewColdCache(const Tree& tree,
                                                        QueryLimits* limits);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_READ_OPTIONS_H_
