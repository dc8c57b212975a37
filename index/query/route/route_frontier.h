#ifndef NIGH_INDEX_QUERY_ROUTE_ROUTE_FRONTIER_H_
#define NIGH_INDEX_QUERY_ROUTE_ROUTE_FRONTIER_H_

#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "index/geometry/box.h"
#include "index/query/route/piece_search.h"
#include "index/query/route/split_list.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// One traversal of a tree, carried along a route. It opens each node at most
// once, when the route first needs it, and keeps the opened nodes from piece to
// piece.
//
// Neither the distance to a box nor the k-th distance changes faster than the
// route advances. So a box that is g farther than the k-th point cannot matter
// for another g / 2 of route, and its parent *sleeps* until then. That keeps
// the work for each piece local, however long the route is.
class RouteFrontier final : public PieceSearch {
 public:
  explicit RouteFrontier(TreeReader& reader) : reader_(reader) {}

  size_t max_splits() const override { return SplitList::kMaxSplits; }
  bool wants_short_pieces() const override { return true; }
  absl::Status OfferLeaves(SplitList& list, double start_offset,
                           double end_offset) override;

 private:
  // An inner node that has been opened. It stands for its leaves and for its
  // unopened inner children.
  struct OpenNode {
    Link node;
    uint32_t seen = 0;  // `seen` and `opened` have a bit for each child.
    uint32_t opened = 0;
    double wake_offset = 0;
  };

  struct Child {
    double distance;
    int parent_index;  // An index into awake_.
    int index;
  };

  absl::Status ReadWithQueue(const Link& link, const SplitList& list);
  absl::Status PutToSleep(const SplitList::Split& start, double start_offset);
  absl::Status Enqueue(int parent_index, const Box& piece,
                       const SplitList& list);
  absl::Status Enter(const Link& link, bool first_time, const Box& piece,
                     SplitList& list);

  TreeReader& reader_;
  bool started_ = false;
  std::vector<OpenNode> awake_;
  std::vector<OpenNode> asleep_;  // A min-heap by wake_offset.
  std::vector<Child> queue_;      // A min-heap by distance.
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_ROUTE_ROUTE_FRONTIER_H_
