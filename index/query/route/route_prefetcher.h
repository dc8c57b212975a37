#ifndef NIGH_INDEX_QUERY_ROUTE_ROUTE_PREFETCHER_H_
#define NIGH_INDEX_QUERY_ROUTE_ROUTE_PREFETCHER_H_

#include <cstddef>
#include <cstdint>
#include <span>

#include "index/geometry/segment.h"
#include "index/geometry/vector.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Brings the pages along a route into the cache, from all the disks at once. A
// route's own traversal learns of them only one or two at a time. It has no
// part in the answer.
class RoutePrefetcher {
 public:
  RoutePrefetcher(TreeReader& reader, int k);

  // Where the traversal stands.
  struct Cursor {
    const Segment& segment;
    double along;                   // The segment.
    double offset;                  // Along the whole route.
    std::span<const Vector> ahead;  // The locations after the segment's end.
  };

  // If pages have been missing, reads those near the next part of the route.
  void Run(const Cursor& cursor);

 private:
  TreeReader& reader_;
  const int k_;
  uint64_t rounds_;           // The reader's count, when last seen.
  double prefetched_to_ = 0;  // The offset that it has read ahead to,
  double spacing_ = 0;        // and how closely.
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_ROUTE_ROUTE_PREFETCHER_H_
