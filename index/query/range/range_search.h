#ifndef NIGH_INDEX_QUERY_RANGE_RANGE_SEARCH_H_
#define NIGH_INDEX_QUERY_RANGE_RANGE_SEARCH_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "absl/status/statusor.h"
#include "index/query/range/stops.h"
#include "index/tree/tree_reader.h"

namespace nigh {

struct RangeMatch {
  int index;      // The point's index in its leaf.
  uint32_t stop;  // The closest stop that reaches it; the first on a tie.
  double squared_distance;
};

// The multi-point range query finds each point that is within reach of any
// stop, once, together with its closest stop.
//
//   const auto search = RangeSearch::For(algorithm, reader, stops);
//   while (true) {
//     ASSIGN_OR_RETURN(const auto batch, search->Next());
//     if (!batch) break;
//     for (const RangeMatch& match : batch->matches) ...
//   }
class RangeSearch {
 public:
  struct Batch {
    Leaf leaf;
    std::span<const RangeMatch> matches;
  };

  // `stops` must outlive the search.
  static std::unique_ptr<RangeSearch> For(RangeAlgorithm algorithm,
                                          TreeReader& reader,
                                          const Stops& stops);

  virtual ~RangeSearch() = default;

  // Returns the matches in the next leaf that has any, or nullopt at the end.
  // They are valid until the next call.
  virtual absl::StatusOr<std::optional<Batch>> Next() = 0;

  // Returns the number of matches. Call it instead of Next.
  virtual absl::StatusOr<uint64_t> Count();
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_RANGE_RANGE_SEARCH_H_
