#include "index/query/route/route_prefetcher.h"

#include <algorithm>
#include <cmath>

#include <utility>
#include <vector>

#include "index/query/nearest/nearest_search.h"

namespace nigh {

RoutePrefetcher::RoutePrefetcher(TreeReader& reader, int k)
    : reader_(reader), k_(k), rounds_(reader.counters().reads.rounds) {}

// Runs k-nearest searches from positions about half a leaf apart, for enough
// points that their circles nearly join. Errors are ignored, because the
// traversal reports any that matter.
void RoutePrefetcher::Run(const Cursor& cursor) {
  const uint64_t rounds = reader_.counters().reads.rounds;
  if (std::exchange(rounds_, rounds) == rounds || reader_.disk_count() == 1)
    return;
  const Space space = reader_.tree().space;
  const int share = std::max(reader_.tree().leaf_capacity / 4, 1);
  NearestSearch search(
      reader_, {.k = k_ + share, .algorithm = NearestAlgorithm::kBestFirst});
  const auto here = search.Find(cursor.segment.At(cursor.along));
  if (!here.ok()) return;
  const double spacing = 1.5 * std::sqrt(here->back().squared_distance * share /
                                         static_cast<double>(here->size()));
  rounds_ = reader_.counters().reads.rounds;
  // Skip a part that is already prefetched, unless the points have become so
  // much denser that its searches were too far apart.
  if (spacing == 0 ||
      (cursor.offset < prefetched_to_ && spacing > spacing_ / 3))
    return;

  std::vector<double> positions;
  std::vector<uint32_t> rows;
  Segment segment = cursor.segment;
  std::span<const Vector> ahead = cursor.ahead;
  for (double along = cursor.along + spacing;
       rows.size() < reader_.read_ahead();) {
    if (along <= segment.length()) {
      const Vector position = segment.At(along);
      positions.insert(positions.end(), position.begin(), position.end());
      rows.push_back(static_cast<uint32_t>(rows.size()));
      along += spacing;
    } else if (ahead.empty()) {
      break;
    } else {
      along -= segment.length();
      segment = Segment(space, segment.At(segment.length()),
                        space.ToPosition(ahead.front()));
      ahead = ahead.subspan(1);
    }
  }
  spacing_ = spacing;
  prefetched_to_ =
      cursor.offset + spacing * static_cast<double>(rows.size() + 1);

  search.FindEach(positions, rows, [](auto...) { return absl::OkStatus(); })
      .IgnoreError();
  rounds_ = reader_.counters().reads.rounds;
}

}  // namespace nigh
