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

// Finds the k points nearest to a position. Reuse one for many positions.
//
//   TreeReader reader(tree, work);
//   NearestSearch search(reader, {.k = 10});
//   ASSIGN_OR_RETURN(auto neighbors, search.Find(position));
//
// Answers come nearest first, and are valid until the next search. Of several
// points that tie for the k-th place, any may fill it.
//
// By default it is a CachedSearch, which is depth-first, and starts again as a
// Traversal if that finds a page missing.
class NearestSearch {
 public:
  using Options = NearestOptions;

  NearestSearch(TreeReader& reader, const Options& options);

  absl::StatusOr<NeighborSpan> Find(Coords from) {
    if (TryCached(from)) return cached_.found();
    return Traverse(from);
  }

  // Searches from the `rows` of `positions`, and tags each answer with its row.
  // Those that need the disks share them, and so come out of order.
  absl::Status FindEach(Coords positions, std::span<const uint32_t> rows,
                        SearchGroup::Sink emit);

  // Never waits for a disk. On true, the answer is in cached().found().
  bool TryCached(Coords from,
                 CachedSearch::Effort effort = CachedSearch::kUnlimited);
  const CachedSearch& cached() const { return cached_; }

  // kDepthFirst for as long as every answer has come from a CachedSearch.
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
