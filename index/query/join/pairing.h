#ifndef NIGH_INDEX_QUERY_JOIN_PAIRING_H_
#define NIGH_INDEX_QUERY_JOIN_PAIRING_H_

#include <cstddef>
#include <vector>

#include "absl/status/statusor.h"
#include "index/query/join/options.h"
#include "index/tree/node.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// A subtree of the origins, paired with disjoint subtrees of the targets that
// between them hold the k nearest neighbours of each of those origins. Chen and
// Patel call these a local priority queue and its owner.
struct Pairing {
  // The list of targets is not expanded past this size. That bounds a join's
  // memory where nothing can be pruned, as in many dimensions or where many
  // points share a position.
  static constexpr size_t kMaxTargets = size_t{kFanout} * kFanout;

  Entry origins;
  std::vector<Entry> targets;  // These are sorted by MINDIST from the origins.
  double squared_bound;        // No origin has a neighbour beyond this.
};

// Returns the pairing of `origins`, which is `parent.origins` or one of its
// children. It takes the parent's targets one level down their tree, and prunes
// them by the algorithm's bound.
absl::StatusOr<Pairing> Refine(const Pairing& parent, Entry origins,
                               const JoinOptions& options, TreeReader& targets);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_JOIN_PAIRING_H_
