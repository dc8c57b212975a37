#ifndef NIGH_INDEX_QUERY_CORRIDOR_CORRIDOR_H_
#define NIGH_INDEX_QUERY_CORRIDOR_CORRIDOR_H_

#include <optional>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "index/query/corridor/polyline.h"
#include "index/query/nearest/best_points.h"
#include "index/tree/tree_reader.h"

namespace nigh {

struct CorridorMatch {
  double squared_distance = 0;  // To the route's closest position.
  double offset = 0;  // Of the first such position, in the user's units.
  PointRef point;
};

struct CorridorOptions {
  double squared_limit = kInfinity;  // Included.
  int k = 0;                         // The closest k, or with 0 all.
};

// The points near a route's line, in the order that it passes them.
//
// It is one traversal. For the k closest, nodes are opened nearest first.
// Otherwise they are opened in the route's order, and a point is given out as
// soon as no node is left that could hold an earlier one, so the answer
// streams.
class Corridor {
 public:
  // For `route`, see Polyline. The metric is Euclidean.
  Corridor(TreeReader& reader, std::span<const Vector> route,
           const CorridorOptions& options);

  // None after the last.
  absl::StatusOr<std::optional<CorridorMatch>> Next();

 private:
  struct QueuedNode {
    double key;  // The least squared distance, or offset, of any of its points.
    Link link;
  };

  absl::Status FindBest();
  absl::Status VisitFirst();
  void ReadAhead();
  void Open(Inner node);
  std::optional<double> KeyOf(const Box& box) const;
  void Measure(Leaf leaf);
  void AddFound(const CorridorMatch& match);

  TreeReader& reader_;
  const Polyline route_;
  double bound_;  // Only what is strictly closer can matter.
  std::optional<BestPoints<CorridorMatch>> best_;  // While the k are sought.
  std::vector<QueuedNode> nodes_;                  // A heap, by key.
  std::vector<CorridorMatch> found_;               // A heap, by offset.
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_CORRIDOR_CORRIDOR_H_
