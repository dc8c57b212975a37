#ifndef NIGH_INDEX_QUERY_JOIN_ALL_NEAREST_H_
#define NIGH_INDEX_QUERY_JOIN_ALL_NEAREST_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "index/query/join/join_output.h"
#include "index/query/join/pairing.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// The all-nearest-neighbours join finds, for every point of one tree (the
// origins), its k nearest points in another (the targets). It descends both
// trees together, depth-first, as Chen and Patel's RBA does, or their MBA on
// quadtrees.
//
// The descent is cut into parts, so that the results can be streamed and the
// parts can run on several cores:
//
//   JoinDescent top(origins, targets, options);
//   while (!(part = top.NextPart(size)).empty()) {
//     // On any thread, with readers of its own:
//     JoinPart(part, origins, targets, options, emit);
//   }
class JoinDescent {
 public:
  // The descent starts at both roots, or else at the pairings in `start`.
  JoinDescent(TreeReader& origins, TreeReader& targets,
              const JoinOptions& options);
  JoinDescent(TreeReader& origins, TreeReader& targets,
              const JoinOptions& options, std::vector<Pairing> start);

  // Returns the next pairing whose origins are a leaf, or are at most
  // `max_origins` points. Returns nullopt at the end.
  absl::StatusOr<std::optional<Pairing>> Next(uint64_t max_origins);

  // Returns the next few pairings, with about `origins` points in all. The
  // result is empty at the end.
  absl::StatusOr<std::vector<Pairing>> NextPart(uint64_t origins);

 private:
  absl::Status Open(const Pairing& pairing);
  void ReadInnerPages(std::span<const Pairing> pairings);

  TreeReader& origins_;
  TreeReader& targets_;
  const JoinOptions options_;
  std::vector<Pairing> stack_;
};

// Finishes the descent beneath `part`. The two readers must be distinct, even
// in a self-join.
absl::Status JoinPart(std::vector<Pairing> part, TreeReader& origins,
                      TreeReader& targets, const JoinOptions& options,
                      JoinSink emit);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_JOIN_ALL_NEAREST_H_
