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

// The farthest point inside some set, and the nearest outside it.
struct BoundaryPair {
  int inside;
  int outside;
  double inside_distance;
  double outside_distance;
};

// Vector loops over a node's boxes and a leaf's points, compiled for this
// processor and for one space. Distances are squared. An array
// with a value per point has PointBlocks::Padded(count) of them.
struct Kernels {
  static const Kernels& For(Space space);

  void (*distances)(PointBlocks points, Coords from, double* out);

  // The number of points strictly closer to `from` than `limit`.
  int (*count_closer)(PointBlocks points, Coords from, double limit);

  // Adds 1 to the tally of each point that is strictly closer to `from` than
  // its own limit.
  void (*tally_closer)(PointBlocks points, Coords from, const double* limits,
                       double* tallies);

  // Sets the mark of each point that is strictly closer to `from` than `limit`.
  void (*mark_closer)(PointBlocks points, Coords from, double limit,
                      double* marks);

  // The points with a mark are inside. Its distances are -1 and infinity where
  // there is no such point.
  BoundaryPair (*find_boundary)(PointBlocks points, Coords from,
                                const double* marks);

  // Gives `label` and its distance to each point that is within `limit` of
  // `from`, and strictly closer than the distance it has.
  void (*claim_closer)(PointBlocks points, Coords from, double limit,
                       double label, double* distances, double* labels);

  // Of the points or boxes whose tallies are under `limit`, the nearest, whose
  // tally it makes infinite. -1 if there is none.
  int (*take_nearest)(const double* distances, double* tallies, int count,
                      double limit);

  // MINDIST: no point of a box is closer than this to any point of `from`.
  PerChild (*min_distances)(BoxColumns boxes, BoxView from);

  // MAXDIST: no point of a box is farther than this from any point of `from`.
  PerChild (*max_distances)(BoxColumns boxes, BoxView from);

  // A bit for each box whose MINDIST from `from` is within `limit`. If there is
  // one, it also gives MINDIST and MAXDIST.
  uint32_t (*boxes_within)(BoxColumns boxes, Coords from, double limit,
                           PerChild& nearest, PerChild& farthest);

  // Adds 1 to a box's tally for each of `rivals`, given end to end, that all
  // its points are strictly closer to than to `target`, with a margin that
  // makes SquaredDistance agree. It takes MINDIST and MAXDIST from the target.
  void (*tally_beyond)(BoxColumns boxes, Coords others, Coords target,
                       const PerChild& nearest, const PerChild& farthest,
                       PerChild& tallies);

  // NXNDIST (Chen and Patel): each point of `from` has one point of the box
  // within this, because a tight box has a point on each of its faces.
  PerChild (*nxn_distances)(BoxColumns boxes, BoxView from);
};

}  // namespace nigh

#endif  // NIGH_INDEX_GEOMETRY_KERNELS_H_
