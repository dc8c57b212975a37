#ifndef NIGH_INDEX_QUERY_NEAREST_SEARCH_GROUP_H_
#define NIGH_INDEX_QUERY_NEAREST_SEARCH_GROUP_H_

#include <cstddef>
#include <list>
#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "index/query/nearest/traversal.h"

namespace nigh {

// Searches that go in step, each fetch serving them all. One search cannot keep
// many disks busy, since each page that it reads names the next.
class SearchGroup {
 public:
  // Takes a search's tag and its answer, nearest first.
  using Sink = absl::FunctionRef<absl::Status(size_t, NeighborSpan)>;

  SearchGroup(TreeReader& reader, const NearestOptions& options)
      : reader_(reader), options_(options) {}

  // For the nearest points in the given subtrees.
  void Add(size_t tag, Coords from, std::span<const Entry> subtrees);

  // Whether more searches would gain nothing.
  bool is_full() const { return searches_.size() >= reader_.read_ahead(); }

  // Answers every search, in any order, and leaves the group empty.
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
