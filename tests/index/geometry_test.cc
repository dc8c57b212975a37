#include <algorithm>
#include <cmath>
#include <numbers>

#include "index/geometry/kernels.h"
#include "index/geometry/segment.h"
#include "index/geometry/space.h"
#include "index/tree/node.h"
#include "tests/support/expect.h"
#include "tests/support/samples.h"

namespace nigh {
namespace {

double Metres(const Vector& a, const Vector& b) {
  const Space globe = Space::Globe();
  return globe.ToDistance(
      SquaredDistance(globe.ToPosition(a), globe.ToPosition(b)));
}

TEST(SpaceTest, MeasuresTheGlobeInMetres) {
  constexpr double kDegree = Space::kEarthRadiusMetres * std::numbers::pi / 180;
  EXPECT_NEAR(Metres({0, 179.5}, {0, -179.5}), kDegree, 1e-6);
  EXPECT_NEAR(Metres({89, 0}, {89, 180}), 2 * kDegree, 1e-6);
  EXPECT_NEAR(Metres({90, 0}, {-90, 0}), 180 * kDegree, 1e-6);
  EXPECT_NEAR(Metres({48, 2}, {48 + 1e-7, 2}), 1e-7 * kDegree, 1e-8);
  EXPECT_EQ(Metres({90, 10}, {90, -77}), 0);
  EXPECT_EQ(Metres({12, 180}, {12, -180}), 0);
}

TEST(SpaceTest, DistanceRoundTripsAsARadius) {
  Random random(TestSeed());
  for (const Shape& shape : AllShapes()) {
    for (int i = 0; i < 2000; ++i) {
      const double squared =
          SquaredDistance(shape.Position(random), shape.Position(random));
      const double distance = shape.space.ToDistance(squared);
      const double limit = shape.space.ToSquaredLimit(distance);
      ASSERT_GE(limit, squared) << shape.name;
      ASSERT_EQ(shape.space.ToDistance(limit), distance) << shape.name;
    }
  }
}

TEST(SpaceTest, HandlesExtremeRadii) {
  for (const Space space : {Space::Globe(), Space::Cartesian(2)}) {
    for (const double radius :
         {0.0, 5e-324, 1e-170, 1e-160, 1.0, 20015114.4, 1e153}) {
      const double limit = space.ToSquaredLimit(radius);
      EXPECT_LE(space.ToDistance(limit), radius);
    }
    EXPECT_EQ(space.ToSquaredLimit(1e300), kInfinity);
    EXPECT_EQ(space.ToSquaredLimit(kInfinity), kInfinity);
  }
}

TEST(SegmentTest, FollowsTheGreatCircle) {
  const Space globe = Space::Globe();
  const Vector start = globe.ToPosition(Vector{60, 0});
  const Segment over_the_pole(globe, start, globe.ToPosition(Vector{60, 180}));
  EXPECT_NEAR(over_the_pole.length(), std::numbers::pi / 3, 1e-15);
  EXPECT_NEAR(globe.ToLocation(over_the_pole.At(std::numbers::pi / 6))[0], 90,
              1e-12);
  EXPECT_FALSE(
      Segment::IsDefined(globe, start, globe.ToPosition(Vector{-60, 180})));
  EXPECT_TRUE(
      Segment::IsDefined(globe, start, globe.ToPosition(Vector{-60, 179.999})));
}

TEST(KernelsTest, NxnDistBoundsTheNearestPointAndIsWithinMaxDist) {
  Random random(TestSeed());
  for (const Shape& shape : AllShapes()) {
    const int dimensions = shape.space.dimensions();
    const auto box_of = [&](const Model& points) {
      Box box(dimensions);
      for (const auto& [id, position] : points) box.Include(position);
      return box;
    };
    for (int round = 0; round < 200; ++round) {
      const Model origins = shape.Sample(random, 3);
      const Model targets = shape.Sample(random, 1 + round % 4);
      const Entry child = {.box = box_of(targets)};
      Entry parent;
      const PagePtr page = Inner::Encode({&child, 1}, 0, parent);
      const BoxColumns boxes = Inner(Node(*page)).boxes();
      const Kernels& kernels = Kernels::For(shape.space);
      const double bound = kernels.nxn_distances(boxes, box_of(origins))[0];
      ASSERT_LE(bound, kernels.max_distances(boxes, box_of(origins))[0]);
      for (const auto& origin : origins) {
        ASSERT_TRUE(std::ranges::any_of(targets, [&](const auto& target) {
          return SquaredDistance(origin.second, target.second,
                                 shape.space.metric()) <= bound;
        })) << shape.name;
      }
    }
  }
}

}  // namespace
}  // namespace nigh
