#ifndef NIGH_INDEX_QUERY_REVERSE_BALL_COUNTER_H_
#define NIGH_INDEX_QUERY_REVERSE_BALL_COUNTER_H_

#include <cstdint>

#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "index/geometry/vector.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Counts the points in an open ball, and stops as soon as there are enough.
// Reverse queries use it to verify their candidates.
class BallCounter {
 public:
  explicit BallCounter(TreeReader& reader) : reader_(reader) {}

  // Whether at least `wanted` points are strictly within `squared_radius` of
  // `centre`.
  absl::StatusOr<bool> HasAtLeast(uint64_t wanted, Coords centre,
                                  double squared_radius);

 private:
  TreeReader& reader_;
  absl::InlinedVector<Link, 32> stack_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_REVERSE_BALL_COUNTER_H_
