#ifndef NIGH_INDEX_QUERY_NEAREST_CACHED_SEARCH_H_
#define NIGH_INDEX_QUERY_NEAREST_CACHED_SEARCH_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "index/geometry/vector.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// The k nearest points, as fast as this processor can find them: a depth-first
// descent, nearest child first, that allocates nothing and gives up at the
// first page that is not cached.
class CachedSearch {
 public:
  enum Effort : uint8_t {
    kBrief,      // It gives up after some dozens of leaves.
    kUnlimited,  // It goes on for as long as the tree's allowance does.
  };

  struct Candidate {
    double squared_distance;
    const Page* leaf;
    int index;
  };

  // What the code for each instruction set works on.
  struct State {
    TreeReader& reader;
    int k;
    double bound;  // Points must be strictly closer than this.
    std::vector<Candidate> candidates;
    std::vector<Neighbor> found;
    size_t found_count = 0;
    Effort effort = kUnlimited;
  };
  using Function = bool (*)(State& state, const Page& root, Coords from);

  CachedSearch(TreeReader& reader, int k, double bound);

  // Returns false if it gave up.
  bool Run(const Page& root, Coords from, Effort effort = kUnlimited) {
    state_.effort = effort;
    return run_(state_, root, from);
  }

  // Nearest first.
  NeighborSpan found() const {
    return std::span(state_.found).first(state_.found_count);
  }

 private:
  State state_;
  Function run_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NEAREST_CACHED_SEARCH_H_
