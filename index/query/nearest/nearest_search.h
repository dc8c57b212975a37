#ifndef NIGH_INDEX_QUERY_NEAREST_NEAREST_SEARCH_H_
#define NIGH_INDEX_QUERY_NEAREST_NEAREST_SEARCH_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "index/geometry/vector.h"
#include "index/query/nearest/cached_search.h"
#include "index/query/nearest/options.h"
#include "index/query/nearest/search_group.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Finds the k points nearest to a position. Reuse one search for many
// positions.
//
//   TreeReader reader(tree, counters);
//   NearestSearch search(reader, {.k = 10});
//   ASSIGN_OR_RETURN(const NeighborSpan neighbors, search.Find(position));
//
// Results come nearest first, and are valid until the next search. If several
// points tie for the k-th place, any of them may fill it.
//
// By default it first tries a CachedSearch. If that needs a page that is not
// cached, it starts again as a Traversal, which reads from all disks at once.
class NearestSearch {
 public:
  using Options = NearestOptions;

  NearestSearch(TreeReader& reader, const Options& options);

  absl::StatusOr<NeighborSpan> Find(Coords from) {
    if (TryCached(from)) return cached_.found();
    return Traverse(from);
  }

  // Searches from each of the given `rows` of `positions`, which are
  // concatenated, and emits each result tagged with its row. Searches that need
  // the disks share their reads, and so may finish out of order.
  absl::Status FindEach(Coords positions, std::span<const uint32_t> rows,
                        SearchGroup::Sink emit);

  // Searches without ever waiting for a disk. If it returns true, the results
  // are in cached().found().
  bool TryCached(Coords from,
                 CachedSearch::Effort effort = CachedSearch::kUnlimited);
  const CachedSearch& cached() const { return cached_; }

  // Returns kDepthFirst as long as every result has come from a CachedSearch.
  NearestAlgorithm algorithm_used() const { return used_; }

 private:
  absl::StatusOr<NeighborSpan> Traverse(Coords from);
  void Defer(size_t tag, Coords from);

  TreeReader& reader_;
  const NearestAlgorithm algorithm_;
  CachedSearch cached_;
  SearchGroup deferred_;
  std::vector<Neighbor> found_;
  NearestAlgorithm used_ = NearestAlgorithm::kDepthFirst;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NEAREST_NEAREST_SEARCH_H_
