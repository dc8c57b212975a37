// Tests corridors along long and winding routes. query_test.cc covers short
// ones.

#include "index/query/corridor/corridor.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

class CorridorTest : public testing::Test {
 protected:
  std::vector<CorridorMatch> FindMatches(Space space,
                                         const std::vector<Vector>& locations,
                                         const std::vector<Vector>& route,
                                         double radius, int k = 0) {
    Model model;
    for (const Vector& location : locations)
      model[absl::StrCat(model.size())] = space.ToPosition(location);
    const Tree tree = store
                          .Load(absl::StrCat("c", store->snapshot()->revision),
                                space, model, 32)
                          ->tree;
    counters = {};
    TreeReader reader(tree, counters);
    Corridor corridor(reader, route, {space.ToSquaredLimit(radius), k});
    std::vector<CorridorMatch> matches;
    while (const auto match = Must(corridor.Next())) matches.push_back(*match);
    return matches;
  }

  double Between(double low, double high) {
    return std::uniform_real_distribution<>(low, high)(random);
  }

  Random random{TestSeed()};
  TestStore store;
  QueryCounters counters;
};

TEST_F(CorridorTest, ClosestLegMatchesBruteForce) {
  for (const Space space : {Space::Globe(), Space::Cartesian(2)}) {
    for (const double step : {1e-5, 0.1, 3.0, 12.0}) {
      std::vector<Vector> route = {{60, 0}};
      for (double heading = 0; route.size() < 300; heading += Between(-1, 1)) {
        const Vector& last = route.back();
        route.push_back(
            {std::clamp(last[0] + step * std::sin(heading), -90.0, 90.0),
             std::remainder(last[1] + step * std::cos(heading), 360)});
      }
      uint64_t measured = 0;
      const Polyline polyline(space, route, measured);
      for (const Vector& vertex : route) {
        const Vector position = space.ToPosition(
            Vector{std::clamp(vertex[0] + Between(-5, 5) * step, -90.0, 90.0),
                   vertex[1]});
        double least = kInfinity;
        for (size_t i = 1; i < route.size(); ++i)
          least = std::min(least, Leg(space, space.ToPosition(route[i - 1]),
                                      space.ToPosition(route[i]), 0)
                                      .SquaredDistanceTo(position));
        ASSERT_NEAR(std::sqrt(polyline.ClosestTo(position, kInfinity)
                                  .value_or(Polyline::Closest{})
                                  .squared_distance),
                    std::sqrt(least), 1e-13);
      }
    }
  }
}

TEST_F(CorridorTest, PointPassedTwiceGetsItsFirstOffset) {
  std::vector<Vector> points(100);
  for (Vector& point : points)
    point = {Between(1.303, 1.307), Between(103.803, 103.807)};
  const Vector home = {1.3, 103.8};
  const Vector turn = {1.31, 103.81};
  for (const Space space : {Space::Globe(), Space::Cartesian(2)}) {
    const Segment out(space, space.ToPosition(home), space.ToPosition(turn));
    const Vector halfway = space.ToLocation(out.At(out.length() / 2));
    for (const std::vector<Vector>& route :
         {std::vector{home, turn, home}, {home, turn, halfway, home}}) {
      const std::vector<CorridorMatch> matches =
          FindMatches(space, points, route, kInfinity);
      ASSERT_EQ(matches.size(), points.size());
      EXPECT_LT(matches.back().offset, out.length() * out.scale());
    }
  }
}

TEST_F(CorridorTest, ZeroRadiusFindsPointsOnTheRoute) {
  EXPECT_EQ(FindMatches(Space::Cartesian(2), {{1, 1}, {2, 2}, {2, 1}, {4, 4}},
                        {{0, 0}, {3, 3}}, 0)
                .size(),
            2);
  EXPECT_EQ(FindMatches(Space::Globe(), {{90, 0}, {85, 180}, {85, 1}},
                        {{80, 0}, {80, 180}}, 0)
                .size(),
            2);
}

TEST_F(CorridorTest, MeasuresFewLegsOfALongRoute) {
  std::vector<Vector> points(1000);
  for (Vector& point : points) point = {Between(0, 1), Between(0, 1)};
  std::vector<Vector> straight;
  std::vector<Vector> shuttle;
  for (int i = 0; i <= 20'000; ++i) {
    straight.push_back({i / 2e4, i / 2e4});
    shuttle.push_back({1.0 * (i % 2), 0.5});
  }
  for (const auto& route : {straight, shuttle}) {
    EXPECT_EQ(FindMatches(Space::Globe(), points, route, 1e6).size(),
              points.size());
    EXPECT_LT(counters.distance_computations, 100 * points.size());
  }
}

TEST_F(CorridorTest, KClosestSkipsTheRestOfAPile) {
  // Every leg of the ring is as close to the pile as any other.
  constexpr int kLegs = 200;
  std::vector<Vector> ring;
  for (int i = 0; i <= kLegs; ++i) {
    const double angle = 2 * std::numbers::pi * i / kLegs;
    ring.push_back({0.01 * std::sin(angle), 0.01 * std::cos(angle)});
  }
  for (const Space space : {Space::Globe(), Space::Cartesian(2)}) {
    for (const Vector& place : {Vector{0, 0}, ring[7]}) {
      const std::vector<Vector> pile(20'000, place);
      EXPECT_EQ(FindMatches(space, pile, ring, kInfinity, 10).size(), 10);
      EXPECT_LT(counters.distance_computations, 4 * kLegs);
      EXPECT_LT(counters.nodes_visited, 10);
    }
  }
}

TEST_F(CorridorTest, KClosestAmongPilesMatchBruteForce) {
  const std::vector<Vector> route = {{0, 0}, {0.3, 1}, {1, 0.2}};
  for (const Space space : {Space::Globe(), Space::Cartesian(2)}) {
    // Some piles are closer than others by less than a box's margin.
    std::vector<Vector> points;
    for (int i = 0; i < 12; ++i) {
      const Vector place = {-0.1 - i % 4 * 2e-15, i < 8 ? -0.1 : Between(0, 1)};
      points.insert(points.end(), 1 + random() % 200, place);
    }
    uint64_t measured = 0;
    const Polyline polyline(space, route, measured);
    std::vector<double> all;
    all.reserve(points.size());
    for (const Vector& point : points) {
      all.push_back(polyline.ClosestTo(space.ToPosition(point), kInfinity)
                        .value_or(Polyline::Closest{})
                        .squared_distance);
    }
    std::ranges::sort(all);
    for (int k = 1; k <= std::ssize(all); k += 1 + k / 3) {
      std::vector<double> found;
      for (const auto& match : FindMatches(space, points, route, kInfinity, k))
        found.push_back(match.squared_distance);
      std::ranges::sort(found);
      ASSERT_EQ(found, std::vector(all.begin(), all.begin() + k)) << k;
    }
  }
}

}  // namespace
}  // namespace nigh
