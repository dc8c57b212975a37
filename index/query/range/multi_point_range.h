#ifndef NIGH_INDEX_QUERY_RANGE_MULTI_POINT_RANGE_H_
#define NIGH_INDEX_QUERY_RANGE_MULTI_POINT_RANGE_H_

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "index/geometry/vector.h"
#include "index/query/range/point_out_rule.h"
#include "index/query/range/range_search.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// A RangeSearch in one traversal, with the three pruning rules of Ng's MPRQ:
//
//   PointOut  A child is given only the stops that reach it.
//   NodeOut   A node that no stop reaches is not read.
//   NodeIn    If a node is wholly within one stop's reach, all its points
//             match. Count adds them up without reading the node. Next keeps
//             only the stops that could be closer than that one.
//
// The traversal is depth-first while pages are cached. After a miss it goes a
// level at a time, so that the disks work in parallel.
class MultiPointRange final : public RangeSearch {
 public:
  // `stops` must outlive this.
  MultiPointRange(TreeReader& reader, const Stops& stops)
      : MultiPointRange(reader, stops,
                        std::make_unique<MinMaxRule>(reader, stops)) {}
  MultiPointRange(TreeReader& reader, const Stops& stops,
                  std::unique_ptr<PointOutRule> rule);

  absl::StatusOr<std::optional<Batch>> Next() override;
  absl::StatusOr<uint64_t> Count() override;

  // Begins a new traversal, for one of the stops.
  void RestartWith(uint32_t stop);

 private:
  // A node to visit. Its stops are those from `first_stop` on in stop_stack_.
  struct Pending {
    Link link;
    size_t first_stop;
    bool is_leaf;
  };

  void Begin();
  absl::Status ReadAhead();
  absl::Status OpenInPlace(size_t count);
  void Open(Inner node, size_t first_stop);
  void Match(Leaf leaf, size_t first_stop);
  void ClaimActive(PointBlocks points, uint32_t stop, absl::Time time,
                   PerPoint& distances, PerPoint& closest) const;

  TreeReader& reader_;
  const Stops& stops_;
  const std::unique_ptr<PointOutRule> rule_;
  // Whether NodeIn may count nodes without reading them.
  bool counting_ = false;
  uint64_t counted_unread_ = 0;
  std::vector<Pending> stack_;
  std::vector<uint32_t> stop_stack_;
  std::vector<RangeMatch> matches_;
  size_t tracked_bytes_ = 0;  // The peak size of the lists of stops.

  StopsByChild by_child_;            // Scratch space for Open.
  std::vector<TimeWindow> windows_;  // Scratch space for Match.
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_RANGE_MULTI_POINT_RANGE_H_
