#ifndef NIGH_INDEX_QUERY_NEAREST_BROWSER_H_
#define NIGH_INDEX_QUERY_NEAREST_BROWSER_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "index/geometry/vector.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Distance browsing: returns a tree's points one at a time, nearest first. Use
// it instead of NearestSearch when k is not known in advance. It is a
// best-first search whose queue holds both nodes and points.
class Browser {
 public:
  Browser(TreeReader& reader, Coords from, double squared_limit);

  // Returns nullopt after the last point within the limit.
  absl::StatusOr<std::optional<Neighbor>> Next();

 private:
  static constexpr int kWholeNode = -1;

  void ReadWithNearest(const Link& link);
  void Push(double squared_distance, const PointRef& item);

  TreeReader& reader_;
  const Vector from_;
  const double squared_limit_;
  std::vector<Neighbor> heap_;  // A node has the index kWholeNode.
  int64_t opened_ = 0;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NEAREST_BROWSER_H_
