// Tests expiry against a model, with a simulated clock.

#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "index/query/lookup/expired.h"
#include "service/write/expirer.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

class ExpiryTest : public testing::Test {
 protected:
  // Returns a point that expires at `second`, or never if that is 0.
  std::string Record(const std::string& id, int64_t second,
                     const Vector& position) {
    v1::Point point;
    point.set_id(id);
    if (second != 0) point.mutable_expires_at()->set_seconds(second);
    model[id] = position;
    expiries[id] = second == 0 ? kNever : second;
    return RecordOf(point, shape.space);
  }

  void Put(const std::string& id, int64_t second, PointChanges& changes) {
    const Vector position = shape.Position(random);
    AddUpsert(position, Record(id, second, position), changes);
  }

  void ExpireBy(int64_t second) {
    Must(ExpirePoints(store->publisher(), store->log(),
                      [=] { return absl::FromUnixSeconds(second); }));
    std::erase_if(model, [&](const auto& point) {
      return expiries[point.first] <= second;
    });
  }

  Random random{TestSeed()};
  const Shape& shape = ShapeNamed("Globe");
  TestStore store;
  Model model;
  std::map<std::string, int64_t> expiries;
};

TEST_F(ExpiryTest, FollowsTheModelThroughRenewalsImportsRepacksAndCrashes) {
  store.Load("c", shape.space, {});
  for (int64_t now = 1; now <= 120; ++now) {
    PointChanges changes = NewPointChanges(shape.space);
    for (size_t i = now % 20 == 1 ? 300 : random() % 20; i > 0; --i)
      Put(absl::StrCat(random() % 400),
          random() % 5 == 0 ? 0 : now + static_cast<int64_t>(random() % 30),
          changes);
    if (now % 40 == 21) {
      auto points = NewImport(*store, shape.space);
      ForEachItem(changes.upserts(),
                  [&](absl::string_view row) { Must(points->AddRow(row)); });
      Must(ImportPoints(*store, "c", std::move(points), /*replace=*/false));
    } else {
      Must(WritePoints(*store, "c", std::move(changes)));
    }
    if (now % 29 == 0) Must(RepackCollection(*store, "c"));
    if (now % 13 == 0) Must(store->checkpointer().Run());
    if (now % 17 == 0) Must(store.Reopen());
    ExpireBy(now);
    if (now % 19 == 0) Must(store.Reopen());  // The deletions were logged.
    ASSERT_EQ(store.Read("c"), model) << now;
  }
  EXPECT_THAT(Problems(*store), testing::IsEmpty());
}

TEST_F(ExpiryTest, WritesNothingEarlyAndDeletesAllPointsWhenDue) {
  store.Load("c", shape.space, {}, 32);
  PointChanges changes = NewPointChanges(shape.space);
  for (int i = 0; i < 20'000; ++i)
    Put(absl::StrCat(i), i == 0 ? 0 : 10, changes);
  const uint64_t revision =
      Must(WritePoints(*store, "c", std::move(changes))).revision();
  ExpireBy(9);
  EXPECT_EQ(store->snapshot()->revision, revision);
  ExpireBy(10);
  EXPECT_EQ(store.Get("c")->tree.size(), 1);
  EXPECT_FALSE(HasExpired(store.Get("c")->tree, absl::Now()));
}

TEST_F(ExpiryTest, ReachesEveryCollectionThatIsDueAndNoOther) {
  for (int i = 0; i < 200; ++i) {
    const std::string name = absl::StrCat("c", i);
    Must(CreateCollection(*store, name, ConfigFor(shape.space, 4)));
    PointChanges changes = NewPointChanges(shape.space);
    Put("p", 1 + i % 4, changes);
    Must(WritePoints(*store, name, std::move(changes)));
  }
  ExpireBy(2);
  EXPECT_EQ(store->snapshot()->revision, 400 + 100);
  for (int i = 0; i < 200; ++i)
    EXPECT_EQ(store.Get(absl::StrCat("c", i))->tree.empty(), i % 4 < 2) << i;
}

TEST_F(ExpiryTest, StartUpDeletesPointsThatExpiredWhileClosed) {
  store.Load("c", shape.space, {});
  PointChanges changes = NewPointChanges(shape.space);
  Put("gone", 1, changes);
  Put("kept", absl::ToUnixSeconds(absl::Now() + absl::Hours(24)), changes);
  Must(WritePoints(*store, "c", std::move(changes)));
  store.options().checkpoint_interval = absl::Seconds(10);
  Must(store.Reopen());
  EXPECT_THAT(store.Read("c"), testing::ElementsAre(testing::Key("kept")));
}

}  // namespace
}  // namespace nigh
