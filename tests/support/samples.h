#ifndef NIGH_TESTS_SUPPORT_SAMPLES_H_
#define NIGH_TESTS_SUPPORT_SAMPLES_H_

#include <cstdint>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "index/geometry/space.h"
#include "index/tree/point_list.h"

namespace nigh {

using Random = std::mt19937_64;

// Returns $NIGH_SEED, or 1 if that is unset.
uint64_t TestSeed();

// Points by id: what a tree or a collection should hold.
using Model = std::map<std::string, Vector>;

PointList ToPoints(const Model& model, int dimensions);

// A distribution of locations. Each one stresses a different weakness.
struct Shape {
  std::string name;
  Space space;
  Vector (*draw)(Random& random);

  Vector Position(Random& random) const {
    return space.ToPosition(draw(random));
  }

  // Returns points with the ids PREFIX0, PREFIX1 and so on.
  Model Sample(Random& random, int count,
               const std::string& prefix = "p") const;
};

const std::vector<Shape>& AllShapes();
const Shape& ShapeNamed(const std::string& name);

// Returns the uniform distribution in the unit square.
const Shape& Plane();

}  // namespace nigh

#endif  // NIGH_TESTS_SUPPORT_SAMPLES_H_
