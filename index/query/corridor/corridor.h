#ifndef NIGH_INDEX_QUERY_CORRIDOR_CORRIDOR_H_
#define NIGH_INDEX_QUERY_CORRIDOR_CORRIDOR_H_

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "index/query/corridor/polyline.h"
#include "index/query/nearest/best_points.h"
#include "index/tree/tree_reader.h"

namespace nigh {

struct CorridorMatch {
  // This is the distance to the closest position on the route.
  double squared_distance = 0;
  // How far along the route that position is, in the user's units. On a tie it
  // is the first such position.
  double offset = 0;
  PointRef point;
};

struct CorridorOptions {
  double squared_limit = kInfinity;  // The limit is inclusive.
  int k = 0;                         // 0 asks for every point within the limit.
};

// Finds the points near a route, in the order in which the route passes them.
// Call Next until it returns nullopt.
//
// The search is one traversal. For the k closest points it opens nodes nearest
// first. Otherwise it opens them in the route's order, and returns a point as
// soon as no unopened node could hold an earlier one, so the results stream.
class Corridor {
 public:
  // `route` is as Polyline takes it. The tree's metric must be Euclidean.
  Corridor(TreeReader& reader, std::span<const Vector> route,
           const CorridorOptions& options);

  absl::StatusOr<std::optional<CorridorMatch>> Next();

 private:
  struct QueuedNode {
    // Of nodes that tie, the lowest comes first. The search then finds k points
    // of a pile before it opens the rest, which it can skip.
    std::pair<double, int> order() const { return {key, height}; }

    // A lower bound on the squared distance of the node's points while best_ is
    // set, and otherwise on their offsets.
    double key;
    Link link;
    int height = 0;
  };

  absl::Status FindBest();
  absl::Status VisitFirst();
  void ReadAhead();
  void Open(Inner node);
  std::optional<double> KeyOf(const Box& box);
  std::optional<Polyline::Closest> ClosestWithinBound(Coords position);
  void Measure(Leaf leaf);
  void AddFound(const CorridorMatch& match);

  TreeReader& reader_;
  const Polyline route_;
  double bound_;  // Only points strictly closer than this can match.
  // This is set while the k closest points are being sought.
  std::optional<BestPoints<CorridorMatch>> best_;
  std::vector<QueuedNode> nodes_;     // A min-heap by order().
  std::vector<CorridorMatch> found_;  // A min-heap by offset.
  // The last position that was measured, and its result.
  Vector last_position_;
  std::optional<Polyline::Closest> last_closest_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_CORRIDOR_CORRIDOR_H_
