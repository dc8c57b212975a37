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

// Ng's RNN-C tree. Joining each point to its nearest neighbour makes clusters,
// joining each cluster's centre to the nearest centre makes larger ones, and so
// on. A search needs only distances and the triangle inequality.

// Where the members of a cluster are stored, side by side.
struct ClusterRange {
  uint64_t address = 0;
  uint64_t size = 0;
};

// A cluster or a point. In the file, its centre follows it.
struct ClusterRecord {
  bool is_point() const { return children.size == 0; }

  // A point's address is its number: see point_number.h.
  ClusterRange children;
  uint64_t population = 1;
  double radius = 0;  // No point beneath is farther from the centre.
  // The longest way from a point beneath to its nearest neighbour.
  double squared_edge = 0;
};

struct ClusterTreeHeader {
  ClusterRange top;
  // The members on each level, from the points up, and then zeros. A level has
  // at most half as many as the one below.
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

  // Appends the members of `families`, from all the disks at once.
  absl::Status Read(std::span<const ClusterRange> ranges,
                    std::vector<Cluster>& members);

  // Counted.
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
