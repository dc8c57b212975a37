#ifndef NIGH_INDEX_QUERY_JOIN_OPTIONS_H_
#define NIGH_INDEX_QUERY_JOIN_OPTIONS_H_

#include <cstdint>

#include "index/geometry/vector.h"

namespace nigh {

enum class JoinAlgorithm : uint8_t {
  // In these two, both trees descend together. They differ in how they bound
  // the distance to a subtree of targets.
  kNxnDist,
  kMaxMaxDist,
  // A baseline: only the origins descend, and each leaf of them searches the
  // targets from the root.
  kBatched,
};

struct JoinOptions {
  // How many points to search for. In a self-join an origin also finds itself.
  int wanted() const { return k + (self_join ? 1 : 0); }

  int k = 1;
  double squared_limit = kInfinity;  // The limit is inclusive.
  // Whether origins and targets are one tree. No point is then its own
  // neighbour.
  bool self_join = false;
  JoinAlgorithm algorithm = JoinAlgorithm::kNxnDist;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_JOIN_OPTIONS_H_
