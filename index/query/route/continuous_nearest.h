#ifndef NIGH_INDEX_QUERY_ROUTE_CONTINUOUS_NEAREST_H_
#define NIGH_INDEX_QUERY_ROUTE_CONTINUOUS_NEAREST_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "index/geometry/segment.h"
#include "index/geometry/vector.h"
#include "index/query/route/piece_search.h"
#include "index/query/route/route_prefetcher.h"
#include "index/query/route/split_list.h"
#include "index/query/route/stretch_builder.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// The k nearest points at every position along a route.
//
// By default one traversal serves the whole route. It goes piece by piece, a
// piece being as much of a segment as has a short split list, so the answer
// streams and the time is proportional to its length.
class ContinuousNearest {
 public:
  // `route` has at least one location, and Segment::IsDefined holds for each
  // pair of neighbours. It must outlive this.
  ContinuousNearest(TreeReader& reader, const std::vector<Vector>& route, int k,
                    RouteAlgorithm algorithm = RouteAlgorithm::kSplitList);

  // Stretches come in order and cover the route. None after the last.
  absl::StatusOr<std::optional<Stretch>> Next();

 private:
  absl::Status Start();
  bool SelectSegment();
  absl::Status SearchPiece();
  double Along(const SplitList::Split& split) const;
  double Resolution(double offset, Coords position) const;

  TreeReader& reader_;
  const Space space_;
  const std::unique_ptr<PieceSearch> search_;
  const std::vector<Vector>& route_;
  SplitList list_;
  RoutePrefetcher prefetcher_;
  std::unique_ptr<StretchBuilder> builder_;
  bool done_;

  // Lengths and offsets are in the index's units.
  size_t vertex_ = 0;  // The end of segment_.
  Segment segment_;
  double segment_offset_ = 0;
  double piece_start_ = 0;  // Along segment_.
  double piece_length_ = 0;
  double searched_ = 0;  // Along segment_; where the piece ended or was cut.
  double next_length_ = kInfinity;
  size_t next_split_ = 0;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_ROUTE_CONTINUOUS_NEAREST_H_
