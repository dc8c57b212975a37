// Tests which watches a write wakes. watch_test.cc tests what they then send.

#include "service/watch/watchers.h"

#include <array>
#include <cmath>
#include <deque>
#include <set>
#include <vector>

#include "gtest/gtest.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

TEST(WatchersTest, AWriteWakesOnlyTheWatchesWhoseRegionContainsIt) {
  Random random(TestSeed());
  for (const Shape& shape : AllShapes()) {
    TestStore store;
    store.Load("c", shape.space, {});
    store.Load("other", shape.space, {});
    std::set<size_t> woken;
    std::deque<Watchers::Watch> watches;
    std::vector<WatchRegion> regions;
    const auto between = [&](Coords a, Coords b) {
      return SquaredDistance(a, b, shape.space.metric());
    };
    for (size_t i = 0; i < 200; ++i) {
      const Vector centre = shape.Position(random);
      const double radius = std::ldexp(between(centre, shape.Position(random)),
                                       -static_cast<int>(random() % 12));
      regions.push_back({"c", store->snapshot()->revision, shape.space, nullptr,
                         centre,
                         i < 2 ? std::array{kInfinity, 0.0}[i] : radius});
      watches.emplace_back(store->watchers(), [&woken, i] { woken.insert(i); })
          .AwaitChange(regions.back());
    }
    for (int round = 0; round < 20; ++round) {
      const Vector position =
          round == 0 ? regions[1].centre : shape.Position(random);
      Must(WritePoints(*store, "other",
                       ToChanges(shape.space, {{"p", position}})));
      ASSERT_TRUE(woken.empty());
      Must(WritePoints(*store, "c", ToChanges(shape.space, {{"p", position}})));
      std::set<size_t> expected;
      for (size_t i = 0; i < regions.size(); ++i) {
        if (between(position, regions[i].centre) <= regions[i].squared_radius)
          expected.insert(i);
      }
      ASSERT_EQ(woken, expected) << shape.name;
      for (const size_t i : std::exchange(woken, {}))
        watches[i].AwaitChange(regions[i]);
    }
  }
}

TEST(WatchersTest, MissesNoWriteThatComesDuringASearch) {
  const Space space = Plane().space;
  TestStore store;
  store.Load("c", space, {{"member", {0, 0}}, {"stranger", {0, 1}}});
  int wakes = 0;
  Watchers::Watch watch(store->watchers(), [&] { ++wakes; });
  const auto wakes_after = [&](PointChanges during) {
    watch.BeginSearch();
    WatchRegion region = {
        "c", store->snapshot()->revision,    space, nullptr, {0, 0},
        1,   {WatchRegion::HashOf("member")}};
    Must(WritePoints(*store, "c", std::move(during)));
    watch.AwaitChange(std::move(region));
    return std::exchange(wakes, 0);
  };
  EXPECT_EQ(wakes_after(ToChanges(space, {{"far", {2, 0}}})), 0);
  EXPECT_EQ(wakes_after(ToChanges(space, {}, {"stranger"})), 0);
  EXPECT_EQ(wakes_after(ToChanges(space, {{"near", {1, 0}}})), 1);
  EXPECT_EQ(wakes_after(ToChanges(space, {}, {"member"})), 1);
  EXPECT_EQ(wakes_after(ToChanges(space, {}, {"far"})), 0);
  Must(DropCollection(*store, "c"));
  EXPECT_EQ(wakes, 1);
}

}  // namespace
}  // namespace nigh
