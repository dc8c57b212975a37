#ifndef NIGH_INDEX_QUERY_REVERSE_CANDIDATES_H_
#define NIGH_INDEX_QUERY_REVERSE_CANDIDATES_H_

// A reverse query has two stages. The filter stage cheaply rules out most
// points, and the verification stage tests the remaining candidates exactly.
// This is what the algorithms share of those stages.

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/status_macros.h"
#include "index/geometry/vector.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// A point that the filter stage could not rule out.
struct Candidate {
  double squared_distance = 0;  // This is the distance to the target.
  PointRef point;
  Vector position;
};

// Accounts for the memory of `count` candidates, their positions, and the
// results that they may become.
inline void TrackCandidates(int64_t count, TreeReader& reader) {
  reader.TrackMemory<Candidate>(count);
  reader.TrackMemory<double>(count * reader.tree().space.dimensions() / 2);
  reader.TrackMemory<Neighbor>(count);
}

// Returns the candidates that have fewer than k other points strictly closer to
// them than the target is, nearest first. It leaves out `self`. `counter` must
// have a HasAtLeast like BallCounter's.
template <typename Counter>
absl::StatusOr<std::vector<Neighbor>> VerifyCandidates(
    std::span<const Candidate> candidates, int k,
    const std::optional<PointRef>& self, Counter counter) {
  std::vector<Neighbor> results;
  results.reserve(candidates.size());
  for (const auto& [squared_distance, point, position] : candidates) {
    if (point == self) continue;
    // The count includes the candidate itself, and never the target.
    ASSIGN_OR_RETURN(const bool beaten,
                     counter.HasAtLeast(k + 1, position, squared_distance));
    if (!beaten) results.push_back({squared_distance, point});
  }
  std::ranges::sort(results, {}, &Neighbor::squared_distance);
  return results;
}

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_REVERSE_CANDIDATES_H_
