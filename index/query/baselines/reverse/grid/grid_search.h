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
  kWavefront,  // BFW: the nearest, from rings of cells.
  kExpansion,  // BFCE: the nearest, from cells in order of distance.
  kBisector,   // BFCE-PB: the same, less what lies beyond k bisectors.
  kRegions,    // BFCE-CR: the k nearest in each sector.
};

struct GridOptions {
  static constexpr double kDefaultConfidence = 0.995;

  GridAlgorithm algorithm = GridAlgorithm::kBisector;
  double confidence = kDefaultConfidence;  // The recall to aim for.
};

// How many of a target's nearest points hold that share of its reverse k
// nearest, by a measured table.
int CandidateCount(int k, double confidence);

// Ng's RNN-Grid: some of what ReverseNearest finds, and as a rule all. `grid`
// is the grid file of the reader's tree. It gives the candidates, and each is
// then verified against the tree.
absl::StatusOr<std::vector<Neighbor>> ReverseByGrid(
    TreeReader& reader, const FlatFile& grid, Coords target, int k,
    const GridOptions& options,
    const std::optional<PointRef>& self = std::nullopt);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_GRID_SEARCH_H_
