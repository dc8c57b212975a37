#include "tests/support/samples.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "absl/strings/str_cat.h"

namespace nigh {
namespace {

double Uniform(Random& random, double low, double high) {
  return std::uniform_real_distribution<>(low, high)(random);
}

template <int kDimensions>
Vector InCube(Random& random) {
  Vector location(kDimensions);
  for (double& value : location) value = Uniform(random, 0, 1);
  return location;
}

// These have many ties in distance.
Vector OnLattice(Random& random) {
  return {static_cast<double>(random() % 16),
          static_cast<double>(random() % 16)};
}

Vector OnPiles(Random& random) {
  return {static_cast<double>(random() % 3), 7, 7};
}

// The clusters have sizes from 1 to 1e-9.
Vector InClusters(Random& random) {
  const auto cluster = static_cast<double>(random() % 4);
  const double size = std::pow(1e-3, cluster);
  return {cluster + Uniform(random, 0, size), Uniform(random, 0, size)};
}

// A float cannot tell these apart.
Vector FarFromZero(Random& random) {
  return {1e9 + Uniform(random, 0, 10), -1e9 + Uniform(random, 0, 10)};
}

// Their squared distances are below the range of a float.
Vector Minute(Random& random) {
  return {Uniform(random, 0, 1e-25), Uniform(random, 0, 1e-25)};
}

Vector Vast(Random& random) {
  return {Uniform(random, -1e15, 1e15), Uniform(random, -1e15, 1e15),
          Uniform(random, -1e15, 1e15)};
}

Vector OnGlobe(Random& random) {
  switch (random() % 4) {
    case 0:
      return {Uniform(random, 89, 90), Uniform(random, -180, 180)};
    case 1:
      return {Uniform(random, -1, 1),
              std::remainder(Uniform(random, 179, 181), 360)};
    case 2:  // A few metres across.
      return {48 + Uniform(random, 0, 1e-4), 2 + Uniform(random, 0, 1e-4)};
    default:
      return {Uniform(random, -90, 90), Uniform(random, -180, 180)};
  }
}

}  // namespace

uint64_t TestSeed() {
  const char* seed = std::getenv("NIGH_SEED");
  return seed ? std::stoull(seed) : 1;
}

PointList ToPoints(const Model& model, int dimensions) {
  PointList points(dimensions);
  std::string record;
  for (const auto& [id, position] : model) {
    StartRecord(id, record);
    points.Add(position, record);
  }
  return points;
}

Model Shape::Sample(Random& random, int count,
                    const std::string& prefix) const {
  Model model;
  for (int i = 0; i < count; ++i)
    model[absl::StrCat(prefix, i)] = Position(random);
  return model;
}

const std::vector<Shape>& AllShapes() {
  static const std::vector<Shape> kShapes = {
      {"Plane", Space::Cartesian(2), InCube<2>},
      {"Line", Space::Cartesian(1), InCube<1>},
      {"FiveDimensions", Space::Cartesian(5), InCube<5>},
      {"SixteenDimensions", Space::Cartesian(16), InCube<16>},
      {"Lattice", Space::Cartesian(2), OnLattice},
      {"Piles", Space::Cartesian(3), OnPiles},
      {"Clusters", Space::Cartesian(2), InClusters},
      {"FarFromZero", Space::Cartesian(2), FarFromZero},
      {"Minute", Space::Cartesian(2), Minute},
      {"Vast", Space::Cartesian(3), Vast},
      {"ManhattanLattice", Space::Cartesian(2, Metric::kManhattan), OnLattice},
      {"ManhattanFive", Space::Cartesian(5, Metric::kManhattan), InCube<5>},
      {"ChebyshevClusters", Space::Cartesian(2, Metric::kChebyshev),
       InClusters},
      {"ChebyshevVast", Space::Cartesian(3, Metric::kChebyshev), Vast},
      {"Globe", Space::Globe(), OnGlobe}};
  return kShapes;
}

const Shape& ShapeNamed(const std::string& name) {
  return *std::ranges::find(AllShapes(), name, &Shape::name);
}

const Shape& Plane() { return ShapeNamed("Plane"); }

}  // namespace nigh
