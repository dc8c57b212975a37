#ifndef NIGH_INDEX_GEOMETRY_KERNELS_H_
#define NIGH_INDEX_GEOMETRY_KERNELS_H_

#include <array>

#include "index/geometry/box.h"
#include "index/geometry/columns.h"
#include "index/geometry/space.h"
#include "index/geometry/vector.h"

namespace nigh {

// A value for each of a node's children.
using PerChild = std::array<double, kFanout>;

// The farthest point inside some set and the nearest point outside it, by their
// indexes and squared distances.
struct BoundaryPair {
  int inside;
  int outside;
  double inside_distance;
  double outside_distance;
};

// SIMD loops over a node's boxes and a leaf's points, specialised for this
// processor and for one Space.
//
//   const Kernels& kernels = Kernels::For(space);
//   const PerChild distances = kernels.min_distances(node.boxes(), from);
//
// Queries usually call them through TreeReader, which counts the work. All
// distances are squared. An array with a value for each point must have room
// for PointBlocks::Padded(count) values.
struct Kernels {
  static const Kernels& For(Space space);

  // Writes each point's distance from `from` to `out`.
  void (*distances)(PointBlocks points, Coords from, double* out);

  // Returns the number of points strictly closer to `from` than `limit`.
  int (*count_closer)(PointBlocks points, Coords from, double limit);

  // Adds 1 to the tally of each point that is strictly closer to `from` than
  // its own limit.
  void (*tally_closer)(PointBlocks points, Coords from, const double* limits,
                       double* tallies);

  // Sets the mark of each point that is strictly closer to `from` than `limit`.
  void (*mark_closer)(PointBlocks points, Coords from, double limit,
                      double* marks);

  // Returns the farthest marked point and the nearest unmarked one. Where there
  // is no such point, the distance is -1 or infinity respectively.
  BoundaryPair (*find_boundary)(PointBlocks points, Coords from,
                                const double* marks);

  // Updates the distance and the label of each point that is within `limit` of
  // `from`, and strictly closer than its current entry in `distances`.
  void (*claim_closer)(PointBlocks points, Coords from, double limit,
                       double label, double* distances, double* labels);

  // Returns the index of the nearest item whose tally is under `limit`, or -1
  // if there is none. It makes that tally infinite, so repeated calls give the
  // items in order of distance.
  int (*take_nearest)(const double* distances, double* tallies, int count,
                      double limit);

  // MINDIST: no point of a box is closer than this to any point of `from`.
  PerChild (*min_distances)(BoxColumns boxes, BoxView from);

  // MAXDIST: no point of a box is farther than this from any point of `from`.
  PerChild (*max_distances)(BoxColumns boxes, BoxView from);

  // Returns a bit for each box whose MINDIST from `from` is within `limit`. If
  // any bit is set, `nearest` and `farthest` hold every box's MINDIST and
  // MAXDIST.
  uint32_t (*boxes_within)(BoxColumns boxes, Coords from, double limit,
                           PerChild& nearest, PerChild& farthest);

  // Adds 1 to a box's tally for each bisector that the box lies beyond. That
  // is, it counts the positions in `others` (concatenated) to which all the
  // box's points are strictly closer than to `target`. A margin ensures that
  // SquaredDistance would agree. `nearest` and `farthest` are the boxes'
  // MINDIST and MAXDIST from the target.
  void (*tally_beyond)(BoxColumns boxes, Coords others, Coords target,
                       const PerChild& nearest, const PerChild& farthest,
                       PerChild& tallies);

  // NXNDIST (Chen and Patel): each point of `from` has at least one of the
  // box's points within this, because a tight box has a point on each of its
  // faces.
  PerChild (*nxn_distances)(BoxColumns boxes, BoxView from);
};

}  // namespace nigh

#endif  // NIGH_INDEX_GEOMETRY_KERNELS_H_
