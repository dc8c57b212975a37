#ifndef NIGH_INDEX_QUERY_NEAREST_SEARCH_GROUP_H_
#define NIGH_INDEX_QUERY_NEAREST_SEARCH_GROUP_H_

#include <cstddef>
#include <list>
#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "index/query/nearest/traversal.h"

namespace nigh {

// Runs many k-nearest searches in lockstep, and prefetches for all of them at
// once. One search cannot keep many disks busy, because it learns of each page
// only from the one before. Add searches until is_full(), and then call Run.
class SearchGroup {
 public:
  // Receives a search's tag and its results, nearest first.
  using Sink = absl::FunctionRef<absl::Status(size_t, NeighborSpan)>;

  SearchGroup(TreeReader& reader, const NearestOptions& options)
      : reader_(reader), options_(options) {}

  // Adds a search for the points in `subtrees` that are nearest to `from`.
  void Add(size_t tag, Coords from, std::span<const Entry> subtrees);

  // Whether more searches would gain nothing.
  bool is_full() const { return searches_.size() >= reader_.read_ahead(); }

  // Finishes every search, in any order, and leaves the group empty.
  absl::Status Run(Sink emit);

 private:
  struct Search {
    size_t tag;
    Traversal traversal;
  };

  TreeReader& reader_;
  const NearestOptions options_;
  std::list<Search> searches_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NEAREST_SEARCH_GROUP_H_
