#ifndef NIGH_INDEX_QUERY_BASELINES_REVERSE_CLUSTERS_CLUSTER_TREE_H_
#define NIGH_INDEX_QUERY_BASELINES_REVERSE_CLUSTERS_CLUSTER_TREE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "index/geometry/vector.h"
#include "index/tree/tree_reader.h"
#include "storage/flat_file.h"

namespace nigh {

// The file format of Ng's RNN-C tree. Linking each point to its nearest
// neighbour forms clusters, linking each cluster's centre to the nearest other
// centre forms larger ones, and so on. A search needs only distances and the
// triangle inequality.

// The address and number of some ClusterRecords that are stored consecutively.
struct ClusterRange {
  uint64_t address = 0;
  uint64_t size = 0;
};

// A cluster or a point, as it is stored. In the file, its centre follows it.
struct ClusterRecord {
  bool is_point() const { return children.size == 0; }

  // A point has no children, and stores its point number as their address: see
  // point_number.h.
  ClusterRange children;
  uint64_t population = 1;
  double radius = 0;  // No point beneath is farther from the centre.
  // The greatest squared distance from a point beneath to its nearest
  // neighbour.
  double squared_edge = 0;
};

struct ClusterTreeHeader {
  ClusterRange top;
  // The size of each level, from the points up, and then zeros. A level is at
  // most half the size of the one below.
  std::array<uint64_t, 64> level_sizes = {};
};

struct Cluster : ClusterRecord {
  Vector centre;
};

// One search's access to a cluster tree.
class ClusterReader {
 public:
  // `tree` reads the tree that the file was made from.
  ClusterReader(const FlatFile& file, TreeReader& tree);

  absl::StatusOr<ClusterTreeHeader> ReadHeader();

  // Appends the clusters in `ranges` to `members`, reading from all the disks
  // at once.
  absl::Status Read(std::span<const ClusterRange> ranges,
                    std::vector<Cluster>& members);

  // Computes a distance, and counts it in the query's counters.
  double SquaredDistance(Coords a, Coords b) const {
    ++tree_.counters().distance_computations;
    return nigh::SquaredDistance(a, b, tree_.metric());
  }

 private:
  absl::Status Read(ClusterRange range, std::vector<Cluster>& members);

  const FlatFile& file_;
  TreeReader& tree_;
  FlatFileReader reader_;
  std::vector<char> bytes_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_REVERSE_CLUSTERS_CLUSTER_TREE_H_
