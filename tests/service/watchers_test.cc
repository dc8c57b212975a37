// Tests which watches a write wakes. watch_test.cc tests what they then send.

#include "service/watch/watchers.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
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

using google::protobuf::Value;

Predicate::Ptr Equals(absl::string_view key, const Scalar& value) {
  return Predicate::OneOf(key, {&value, 1});
}

// Gives changes straight to the watchers, with no store.
class FilteredWatchersTest : public testing::Test {
 protected:
  static FilterPtr Named(size_t name, Predicate::Ptr predicate) {
    return std::make_shared<PointFilter>(
        PointFilter{std::move(predicate), absl::StrCat(name)});
  }

  void Notify(CollectionChange change) {
    std::vector<CollectionChange> changes;
    changes.push_back(std::move(change));
    watchers.Notify(std::move(changes));
  }

  Watchers::Watch& AddWatch() {
    return watches.emplace_back(
        watchers, [this, i = watches.size()] { woken.insert(i); });
  }

  double RandomNumber() {
    constexpr std::array kEdges = {0.0, -0.0, 1.0, 1 + 1e-15, -1e300, 1e-300};
    if (random() % 4 == 0) return kEdges[random() % kEdges.size()];
    return static_cast<double>(random() % 60) / 3 - 5;
  }

  std::string RandomText() { return absl::StrCat("t", random() % 30); }
  std::string RandomKey() { return absl::StrCat("k", random() % 4); }

  Value RandomValue() {
    Value value;
    const uint64_t kind = random() % 16;
    if (kind == 0) {
      value.set_null_value(google::protobuf::NULL_VALUE);
    } else if (kind == 1) {
      value.mutable_struct_value();
    } else if (kind == 2) {
      value.set_bool_value(random() % 2 == 0);
    } else if (kind < 5) {
      auto& list = *value.mutable_list_value();
      while (random() % 2 == 0) *list.add_values() = RandomValue();
    } else if (kind < 10) {
      value.set_string_value(RandomText());
    } else {
      value.set_number_value(RandomNumber());
    }
    return value;
  }

  Predicate::Ptr RandomPredicate(int depth) {
    const std::string key = RandomKey();
    const std::string text = RandomText();
    const double number = RandomNumber();
    const auto parts = [&](size_t most) {
      std::vector<Predicate::Ptr> made(random() % (most + 1));
      for (Predicate::Ptr& part : made) part = RandomPredicate(depth - 1);
      return made;
    };
    switch (random() % (depth > 0 ? 12 : 6)) {
      case 0:
        return Predicate::Exists(key);
      case 1:
        return Predicate::Range(key, number, number + std::abs(RandomNumber()));
      case 2:
        return random() % 2 == 0 ? Predicate::Range(key, number, kInfinity)
                                 : Predicate::Range(key, -kInfinity, number);
      case 3:
      case 4:
      case 5: {
        std::vector<Scalar> values = {number, absl::string_view(text),
                                      random() % 2 == 0};
        std::ranges::shuffle(values, random);
        return Predicate::OneOf(key, std::span(values).first(random() % 4));
      }
      default:
        return Predicate::Group(parts(3), parts(2), parts(1));
    }
  }

  WatchRegion RandomRegion(FilterPtr filter) {
    const double radius = std::ldexp(1, -static_cast<int>(random() % 8));
    // A search may have seen a write that the watchers have not.
    WatchRegion region = {"c",
                          revision + random() % 2,
                          space,
                          std::move(filter),
                          Plane().Position(random),
                          random() % 2 == 0 ? kInfinity : radius};
    while (random() % 3 == 0)
      region.members.push_back(WatchRegion::HashOf(RandomId()));
    std::ranges::sort(region.members);
    return region;
  }

  std::string RandomId() { return absl::StrCat(random() % 300); }

  CollectionChange RandomChange() {
    if (random() % 1000 == 0) return {"c", ++revision};
    TreeEdit edit(2);
    while (random() % 4 != 0) {
      v1::Point point;
      point.set_id(RandomId());
      auto& fields = *point.mutable_properties()->mutable_fields();
      while (random() % 3 != 0) fields[RandomKey()] = RandomValue();
      (random() % 4 == 0 ? edit.removed : edit.added)
          .Add(Plane().Position(random), RecordOf(point, space));
    }
    return {"c", ++revision, std::move(edit)};
  }

  // Each taxi replaces itself.
  void MoveTaxis(int count, const std::string& state, const std::string& driver,
                 double fare) {
    TreeEdit edit(2);
    for (int i = 0; i < count; ++i) {
      v1::Point point;
      point.set_id(absl::StrCat(i));
      auto& fields = *point.mutable_properties()->mutable_fields();
      fields["state"].set_string_value(state);
      fields["driver"].set_string_value(driver);
      fields["fare"].set_number_value(fare);
      edit.removed.Add(Plane().Position(random), RecordOf(point, space));
      edit.added.Add(Plane().Position(random), RecordOf(point, space));
    }
    Notify({"c", ++revision, std::move(edit)});
  }

  Random random{TestSeed()};
  const Space space = Plane().space;
  uint64_t revision = 0;
  Watchers watchers;
  std::multiset<size_t> woken;
  std::deque<Watchers::Watch> watches;
};

TEST_F(FilteredWatchersTest, WakesTheSameWatchesAsTestingEachOne) {
  std::vector<FilterPtr> filters = {nullptr};
  while (filters.size() < 300)
    filters.push_back(Named(filters.size(), RandomPredicate(2)));
  std::vector<WatchRegion> regions(600, RandomRegion(nullptr));
  const auto renew = [&](size_t i) {
    regions[i] = RandomRegion(filters[i % filters.size()]);
    watches[i].BeginSearch();
    watches[i].AwaitChange(regions[i]);
  };
  for (size_t i = 0; i < regions.size(); ++i) {
    AddWatch();
    renew(i);
  }
  size_t wakes = 0;
  for (int round = 0; round < 2000; ++round) {
    CollectionChange change = RandomChange();
    std::multiset<size_t> expected;
    for (size_t i = 0; i < regions.size(); ++i) {
      if (regions[i].IsAffectedBy(change)) expected.insert(i);
    }
    Notify(std::move(change));
    ASSERT_EQ(woken, expected) << "in round " << round;
    wakes += woken.size();
    for (const size_t i : std::exchange(woken, {})) renew(i);
    renew(random() % regions.size());
  }
  EXPECT_GT(wakes, 10'000);
}

TEST_F(FilteredWatchersTest, AWriteTestsFewOfTheWatchesThatHaveNoMatch) {
  constexpr int kWatches = 5000;
  constexpr int kMoves = 1000;
  const auto driver = [](int i) {
    const std::string name = absl::StrCat("d", i);
    return Equals("driver", absl::string_view(name));
  };
  const auto cheap = [](int i) {
    return Predicate::Range("fare", -kInfinity, 1 + i / 1e3);
  };
  const Predicate::Ptr busy = Equals("state", absl::string_view("busy"));
  const Predicate::Ptr free = Equals("state", absl::string_view("free"));
  const std::map<std::string, std::function<FilterPtr(int)>> kinds = {
      {"one value", [&](int) { return Named(0, free); }},
      {"one exclusion",
       [&](int) { return Named(0, Predicate::Group({}, {}, {busy})); }},
      {"many values", [&](int i) { return Named(i, driver(i)); }},
      {"many ranges", [&](int i) { return Named(i, cheap(i)); }},
      {"many choices",
       [&](int i) {
         return Named(i, Predicate::Group({}, {driver(i), cheap(i)}, {}));
       }},
      {"a common value and a rare one",
       [&](int i) {
         return Named(i,
                      Predicate::Group({Predicate::Exists("fare"), driver(i)},
                                       {busy, free}, {}));
       }},
      {"a rare value and many exclusions", [&](int i) {
         return Named(i, Predicate::Group({free}, {}, {driver(i + 1)}));
       }}};
  for (const auto& [name, filter_of] : kinds) {
    SCOPED_TRACE(name);
    watches.clear();
    for (int i = 0; i < kWatches; ++i) {
      AddWatch().AwaitChange({"c", revision, space, filter_of(i),
                              Plane().Position(random),
                              i % 2 == 0 ? kInfinity : 4});
    }
    // The first points show which values the filters wait for.
    uint64_t before = watchers.tests();
    MoveTaxis(kMoves, "busy", "someone", 9);
    EXPECT_LE(watchers.tests() - before, 64 * kWatches);
    before = watchers.tests();
    MoveTaxis(kMoves, "busy", "someone", 9);
    EXPECT_LE(watchers.tests() - before, 2 * kMoves);
    EXPECT_TRUE(woken.empty());
    MoveTaxis(1, "free", "d0", 1);
    EXPECT_EQ(std::exchange(woken, {}).count(0), 1);
  }
}

}  // namespace
}  // namespace nigh
