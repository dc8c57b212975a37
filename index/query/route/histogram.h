#ifndef NIGH_INDEX_QUERY_ROUTE_HISTOGRAM_H_
#define NIGH_INDEX_QUERY_ROUTE_HISTOGRAM_H_

#include <array>
#include <cstdint>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// The density of a tree's points in a grid of square bins, in a plane or on the
// globe. On the globe, each face of the surrounding cube has a grid, which is
// projected onto the sphere along that face's axis.
//
// A bin is computed when it is first needed, from the counts in the inner
// nodes, so it is never stale. No leaf is read: one that spans several bins is
// shared among them by area.
class Histogram {
 public:
  // The tree's box must have some area.
  explicit Histogram(TreeReader& reader);

  double bin_side() const { return side_; }

  // Returns the number of points per unit of area in the bin of `position`.
  absl::StatusOr<double> DensityAt(Coords position);

 private:
  struct Bin {
    Box box;
    std::array<int, 2> axes;  // The two axes that the grid divides.
  };

  absl::StatusOr<double> Count(const Bin& bin, const Entry& subtree);

  TreeReader& reader_;
  double side_;
  // The count of each bin computed so far, by its column, row and face.
  absl::flat_hash_map<std::array<int, 3>, double> counts_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_ROUTE_HISTOGRAM_H_
