#ifndef NIGH_INDEX_QUERY_JOIN_LANE_SEARCH_H_
#define NIGH_INDEX_QUERY_JOIN_LANE_SEARCH_H_

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// The k nearest to each point of a leaf of origins, among a few leaves of
// targets. Each origin has a lane of a vector, so neighbouring origins share
// every load and every step of the sorting, and nothing branches on the data.
// It is for Euclidean distance in two or three dimensions.
class LaneSearch {
 public:
  static constexpr int kMaxK = 17;

  // A key is a squared distance, with the number of a leaf and of a point in
  // its last bits.
  static constexpr int kLeafBits = 7;
  static constexpr int kPointBits = 6;

  // What the code for each instruction set works on.
  struct State {
    int k;
    double squared_limit;
    QueryCounters& counters;
    std::span<const Entry> targets;
    std::vector<const Page*> leaves;

    // For each rank up to k + 1, the keys of a block of origins.
    using Ranks =
        std::array<std::array<double, PointBlocks::kWidth>, kMaxK + 1>;
    alignas(64) Ranks keys;
  };
  using Function = void (*)(State& state, PointBlocks origins, int first);

  LaneSearch(TreeReader& targets, int k, double squared_limit);

  // Whether it can search these, which are nearest first. They must outlive the
  // searches, and the reader must not refresh.
  absl::StatusOr<bool> Prepare(std::span<const Entry> targets);

  // Call it for each origin in order. None if points come too near to a tie
  // for the keys to tell which belongs in the k-th place.
  std::optional<NeighborSpan> Find(PointBlocks origins, int index);

 private:
  TreeReader& reader_;
  State state_;
  Function run_;
  std::vector<Link> links_;
  std::array<Neighbor, kMaxK> found_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_JOIN_LANE_SEARCH_H_
