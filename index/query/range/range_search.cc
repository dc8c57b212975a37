#include "index/query/range/range_search.h"

#include "base/status_macros.h"
#include "index/query/baselines/range/searches.h"
#include "index/query/range/multi_point_range.h"

namespace nigh {

std::unique_ptr<RangeSearch> RangeSearch::For(RangeAlgorithm algorithm,
                                              TreeReader& reader,
                                              const Stops& stops) {
  switch (algorithm) {
    case RangeAlgorithm::kMinMax:
      break;
    case RangeAlgorithm::kSortedPath:
      return NewSortedPathSearch(reader, stops);
    case RangeAlgorithm::kRectangleIntersection:
      return NewRectangleIntersectionSearch(reader, stops);
    case RangeAlgorithm::kRepeated:
      return NewRepeatedRangeSearch(reader, stops);
  }
  return std::make_unique<MultiPointRange>(reader, stops);
}

absl::StatusOr<uint64_t> RangeSearch::Count() {
  for (uint64_t count = 0;;) {
    ASSIGN_OR_RETURN(const std::optional<Batch> batch, Next());
    if (!batch) return count;
    count += batch->matches.size();
  }
}

}  // namespace nigh
