#ifndef NIGH_INDEX_QUERY_ROUTE_ROUTE_PREFETCHER_H_
#define NIGH_INDEX_QUERY_ROUTE_ROUTE_PREFETCHER_H_

#include <cstddef>
#include <cstdint>
#include <span>

#include "index/geometry/segment.h"
#include "index/geometry/vector.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Prefetches the pages along the route ahead, from all the disks at once. The
// route's own traversal learns of them only one or two at a time. Prefetching
// never changes the results.
class RoutePrefetcher {
 public:
  RoutePrefetcher(TreeReader& reader, int k);

  // Where the traversal stands.
  struct Cursor {
    const Segment& segment;
    double along;                   // The distance along the segment.
    double offset;                  // The distance along the whole route.
    std::span<const Vector> ahead;  // The locations after the segment's end.
  };

  // Prefetches the next part of the route, if the traversal has had to read
  // from the disks since the last call.
  void Run(const Cursor& cursor);

 private:
  TreeReader& reader_;
  const int k_;
  uint64_t rounds_;           // The reader's rounds of reads, when last seen.
  double prefetched_to_ = 0;  // The offset that prefetching has reached.
  double spacing_ = 0;        // The gap between the last searches.
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_ROUTE_ROUTE_PREFETCHER_H_
