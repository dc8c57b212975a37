#ifndef NIGH_INDEX_QUERY_ROUTE_PIECE_SEARCH_H_
#define NIGH_INDEX_QUERY_ROUTE_PIECE_SEARCH_H_

#include <cstddef>
#include <cstdint>
#include <memory>

#include "absl/status/status.h"
#include "index/query/route/split_list.h"
#include "index/tree/tree_reader.h"

namespace nigh {

enum class RouteAlgorithm : uint8_t {
  kSplitList,          // One traversal for the whole route: see RouteFrontier.
  kTimeParameterized,  // A baseline: a search from the root for each split.
};

// How a ContinuousNearest finds the leaves that matter to each piece of its
// route. This is all that differs between the algorithms.
class PieceSearch {
 public:
  static std::unique_ptr<PieceSearch> For(RouteAlgorithm algorithm,
                                          TreeReader& reader);

  virtual ~PieceSearch() = default;

  // The number of splits at which a piece is cut short.
  virtual size_t max_splits() const = 0;

  // Whether pieces should be sized to have only a few splits. Otherwise each
  // piece is as long as its segment allows.
  virtual bool wants_short_pieces() const = 0;

  // Offers `list` every leaf that could change it. The list's piece lies
  // between the two offsets along the route. Pieces must come in order, and the
  // tree must not be empty.
  virtual absl::Status OfferLeaves(SplitList& list, double start_offset,
                                   double end_offset) = 0;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_ROUTE_PIECE_SEARCH_H_
