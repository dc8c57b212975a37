#include "index/query/baselines/reverse/grid/grid_search.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>
#include <memory>
#include <queue>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "base/status_macros.h"
#include "index/query/baselines/reverse/grid/candidate_filter.h"
#include "index/query/baselines/reverse/grid/candidate_table.h"
#include "index/query/baselines/reverse/grid/grid_file.h"
#include "index/query/baselines/reverse/point_number.h"
#include "index/query/reverse/ball_counter.h"
#include "index/query/reverse/candidates.h"

namespace nigh {
namespace {

// Walks outward from the target's cell, and offers the points that it finds to
// a CandidateFilter.
class GridWalk {
 public:
  GridWalk(TreeReader& reader, const FlatFile& file, Coords target,
           CandidateFilter& filter)
      : reader_(reader),
        grid_(file, reader),
        target_(target),
        filter_(filter) {}

  // With `in_waves`, each ring of cells is finished before the next is begun.
  // Otherwise the walk always reads the nearest cell next, and queues its
  // neighbours.
  absl::StatusOr<std::vector<Candidate>> Run(bool in_waves) {
    RETURN_IF_ERROR(grid_.Open(target_));
    const Cell home = grid_.CellOf(target_);
    Enqueue(home);
    for (int wave = 1; !queue_.empty(); ++wave) {
      bool any_wanted = false;
      while (!queue_.empty()) {
        const auto [distance, cell] = queue_.top();
        queue_.pop();
        if (distance > 0 && !filter_.Wants(grid_.BoxOf(cell), distance))
          continue;
        any_wanted = true;
        RETURN_IF_ERROR(Read(cell));
        if (!in_waves) EnqueueRing(cell, 1);
      }
      if (in_waves && any_wanted) EnqueueRing(home, wave);
    }
    std::ranges::move(filter_.Candidates(), std::back_inserter(candidates_));
    return std::move(candidates_);
  }

 private:
  using Queued = std::pair<double, Cell>;

  void Enqueue(Cell cell) {
    if (!seen_cells_.insert(cell).second) return;
    ++reader_.counters().distance_computations;
    reader_.TrackMemory<Queued>(1);
    queue_.emplace(
        MinDistance(grid_.BoxOf(cell), BoxView::At(target_), reader_.metric()),
        cell);
  }

  void EnqueueRing(Cell centre, int radius) {
    for (const int axis : {0, 1}) {
      const int along = 1 - axis;
      const int first = std::max(centre[along] - radius, 0);
      const int last = std::min(centre[along] + radius, grid_.size(along) - 1);
      for (const int side : {centre[axis] - radius, centre[axis] + radius}) {
        if (side < 0 || side >= grid_.size(axis)) continue;
        Cell cell = {side, side};
        for (cell[along] = first; cell[along] <= last; ++cell[along])
          Enqueue(cell);
      }
    }
  }

  absl::Status Read(Cell cell) {
    RETURN_IF_ERROR(reader_.CheckLimits());
    ASSIGN_OR_RETURN(const uint64_t bucket, grid_.BucketOf(cell));
    if (!seen_buckets_.insert(bucket).second) return absl::OkStatus();
    RETURN_IF_ERROR(grid_.ReadBucket(bucket, points_));
    reader_.counters().distance_computations += points_.size();
    for (const auto& [position, number] : points_) {
      Candidate point = {SquaredDistance(position, target_, reader_.metric()),
                         ToPointRef(number), ToVector(position)};
      if (point.squared_distance > 0) {
        filter_.Offer(std::move(point));
      } else {
        TrackCandidates(1, reader_);
        candidates_.push_back(
            // A point at the target is always a result, since nothing can be
            // closer.
            std::move(point));
      }
    }
    return absl::OkStatus();
  }

  TreeReader& reader_;
  GridReader grid_;
  const Coords target_;
  CandidateFilter& filter_;
  std::priority_queue<Queued, std::vector<Queued>, std::greater<>> queue_;
  absl::flat_hash_set<Cell> seen_cells_;
  absl::flat_hash_set<uint64_t> seen_buckets_;
  std::vector<GridPoint> points_;
  std::vector<Candidate> candidates_;
};

std::unique_ptr<CandidateFilter> NewCandidateFilter(
    TreeReader& reader, Coords target, int k, const GridOptions& options) {
  if (options.algorithm == GridAlgorithm::kRegions)
    return CandidateFilter::Sectors(k, target, reader.metric());
  const int count = CandidateCount(k, options.confidence);
  return options.algorithm == GridAlgorithm::kBisector
             ? CandidateFilter::Bisectors(count, k, target, reader)
             : CandidateFilter::Nearest(count);
}

}  // namespace

int CandidateCount(int k, double confidence) {
  using candidate_table::kConfidences;
  using candidate_table::kCounts;
  using candidate_table::kKs;
  const auto column = std::lower_bound(kConfidences.begin(),
                                       kConfidences.end() - 1, confidence) -
                      kConfidences.begin();
  const auto row =
      std::lower_bound(kKs.begin() + 1, kKs.end() - 1, k) - kKs.begin();
  const double share =
      static_cast<double>(k - kKs[row - 1]) / (kKs[row] - kKs[row - 1]);
  return static_cast<int>(std::ceil(
      std::lerp(kCounts[row - 1][column], kCounts[row][column], share)));
}

absl::StatusOr<std::vector<Neighbor>> ReverseByGrid(
    TreeReader& reader, const FlatFile& grid, Coords target, int k,
    const GridOptions& options, const std::optional<PointRef>& self) {
  const std::unique_ptr<CandidateFilter> filter =
      NewCandidateFilter(reader, target, k, options);
  ASSIGN_OR_RETURN(const std::vector<Candidate> candidates,
                   GridWalk(reader, grid, target, *filter)
                       .Run(options.algorithm == GridAlgorithm::kWavefront));

  return VerifyCandidates(candidates, k, self, BallCounter(reader));
}

}  // namespace nigh
