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

// The fast path of NearestSearch, for when every page that it needs is cached.
// It descends depth-first, nearest child first, with SIMD code and no
// allocation. It gives up at the first page that is not cached, and so never
// waits for a disk.
class CachedSearch {
 public:
  enum Effort : uint8_t {
    kBrief,      // Give up after a few dozen leaves.
    kUnlimited,  // Go on for as long as the query's limits allow.
  };

  struct Candidate {
    double squared_distance;
    const Page* leaf;
    int index;
  };

  // The data that is passed to the code for each instruction set.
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

  // Searches the subtree under `root`. Returns false if it gave up.
  bool Run(const Page& root, Coords from, Effort effort = kUnlimited) {
    state_.effort = effort;
    return run_(state_, root, from);
  }

  // The results of the last successful Run, nearest first.
  NeighborSpan found() const {
    return std::span(state_.found).first(state_.found_count);
  }

 private:
  State state_;
  Function run_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NEAREST_CACHED_SEARCH_H_
