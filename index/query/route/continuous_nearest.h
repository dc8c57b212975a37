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

// The continuous nearest-neighbour query finds the k nearest points at every
// position along a route. It returns them as *stretches*, within each of which
// they stay the same.
//
//   ContinuousNearest search(reader, route, k);
//   ASSIGN_OR_RETURN(std::optional<Stretch> stretch, search.Next());
//
// The route is searched one *piece* at a time. A piece is a straight part of a
// segment, short enough that its SplitList stays small. The results therefore
// stream, and the time is proportional to the route's length. By default, one
// traversal of the tree serves all the pieces.
class ContinuousNearest {
 public:
  // `route` must have at least one location, and Segment::IsDefined must hold
  // for each pair of neighbours. It must outlive this.
  ContinuousNearest(TreeReader& reader, const std::vector<Vector>& route, int k,
                    RouteAlgorithm algorithm = RouteAlgorithm::kSplitList);

  // Returns the next stretch, or nullopt after the last. Stretches come in
  // order and cover the route.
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
  size_t vertex_ = 0;  // The index in route_ of the end of segment_.
  Segment segment_;
  double segment_offset_ = 0;
  double piece_start_ = 0;  // This is measured along segment_.
  double piece_length_ = 0;
  double searched_ = 0;  // Where on segment_ the piece ended or was cut.
  double next_length_ = kInfinity;
  size_t next_split_ = 0;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_ROUTE_CONTINUOUS_NEAREST_H_
