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

// The fast path of a join's last stage. It finds the k nearest to each point in
// a leaf of origins, among a few leaves of targets. Each origin has one SIMD
// lane, so neighbouring origins share every load and every step of the sorting,
// and few branches depend on the data. It handles only Euclidean distance in
// two or three dimensions.
class LaneSearch {
 public:
  static constexpr int kMaxK = 17;

  // A key is a squared distance whose last bits are replaced by the number of a
  // leaf and of a point in it.
  static constexpr int kLeafBits = 7;
  static constexpr int kPointBits = 6;

  // The data that is passed to the code for each instruction set.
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

  // Returns false if this class cannot search `targets`, which are sorted
  // nearest first. They must outlive the calls to Find, and the reader must not
  // refresh in between.
  absl::StatusOr<bool> Prepare(std::span<const Entry> targets);

  // Returns the neighbours of origin `index`. Call it for each origin in order.
  // Returns nullopt if the k-th place is too near a tie for the keys to decide,
  // and the caller must then search in another way.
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
