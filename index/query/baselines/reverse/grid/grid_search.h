#ifndef NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_GRID_SEARCH_H_
#define NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_GRID_SEARCH_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "index/geometry/vector.h"
#include "index/query/neighbor.h"
#include "index/tree/tree_reader.h"
#include "storage/flat_file.h"

namespace nigh {

enum class GridAlgorithm : uint8_t {
  kWavefront,  // BFW takes the nearest points, from rings of cells.
  kExpansion,  // BFCE takes the same, from cells in order of distance.
  kBisector,   // BFCE-PB also leaves out what lies beyond k bisectors.
  kRegions,    // BFCE-CR takes the k nearest in each sector.
};

struct GridOptions {
  static constexpr double kDefaultConfidence = 0.995;

  GridAlgorithm algorithm = GridAlgorithm::kBisector;
  double confidence = kDefaultConfidence;  // The recall to aim for.
};

// Returns how many of a target's nearest points are needed to include the share
// `confidence` of its reverse k nearest. It interpolates in a measured table.
int CandidateCount(int k, double confidence);

// Ng's RNN-Grid takes candidates from `grid`, which is the grid file of the
// reader's tree, and verifies each against the tree. It is approximate: it may
// miss a point that ReverseNearest finds, but it never returns a wrong one.
absl::StatusOr<std::vector<Neighbor>> ReverseByGrid(
    TreeReader& reader, const FlatFile& grid, Coords target, int k,
    const GridOptions& options,
    const std::optional<PointRef>& self = std::nullopt);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_GRID_SEARCH_H_
