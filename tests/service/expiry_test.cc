// Expiry, against a model, on a clock of the test's own.

#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "index/query/lookup/expired.h"
#include "service/collection/expirer.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

class ExpiryTest : public testing::Test {
 protected:
  // A point that expires at `second`, or never if that is 0.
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
    changes.upserts.Add(position, Record(id, second, position));
  }

  void ExpireBy(int64_t second) {
    Must(ExpirePoints(store->publisher(), store->writer(),
                      absl::FromUnixSeconds(second)));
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
    PointChanges changes(shape.space);
    for (size_t i = now % 20 == 1 ? 300 : random() % 20; i > 0; --i)
      Put(absl::StrCat(random() % 400),
          random() % 5 == 0 ? 0 : now + static_cast<int64_t>(random() % 30),
          changes);
    if (now % 40 == 21) {
      const auto points = store->NewImport(shape.space);
      for (size_t i = 0; i < changes.upserts.size(); ++i)
        Must(points->Add(changes.upserts.position(i),
                         changes.upserts.record(i)));
      Must(store->Import("c", *points, /*replace=*/false));
    } else {
      Must(store->Write("c", std::move(changes)));
    }
    if (now % 29 == 0)
      Must(store->Repack(
          "c", [](v1::CollectionConfig&) { return absl::OkStatus(); }));
    if (now % 13 == 0) Must(store->checkpointer().Run());
    if (now % 17 == 0) Must(store.Reopen());
    ExpireBy(now);
    if (now % 19 == 0) Must(store.Reopen());  // The deletions were logged.
    ASSERT_EQ(store.Read("c"), model) << now;
  }
  EXPECT_THAT(Problems(*store), testing::IsEmpty());
}

TEST_F(ExpiryTest, WritesNothingUntilAPointIsDueAndThenAllThatAre) {
  store.Load("c", shape.space, {}, 32);
  PointChanges changes(shape.space);
  for (int i = 0; i < 20'000; ++i)
    Put(absl::StrCat(i), i == 0 ? 0 : 10, changes);
  const uint64_t revision =
      Must(store->Write("c", std::move(changes))).revision;
  ExpireBy(9);
  EXPECT_EQ(store->snapshot()->revision, revision);
  ExpireBy(10);
  EXPECT_EQ(store.Get("c")->tree.size(), 1);
  EXPECT_FALSE(HasExpired(store.Get("c")->tree, absl::Now()));
}

TEST_F(ExpiryTest, WhatFellDueWhileTheStoreWasClosedIsGoneWhenItOpens) {
  store.Load("c", shape.space, {});
  PointChanges changes(shape.space);
  Put("gone", 1, changes);
  Put("kept", absl::ToUnixSeconds(absl::Now() + absl::Hours(24)), changes);
  Must(store->Write("c", std::move(changes)));
  store.options().checkpoint_interval = absl::Seconds(10);
  Must(store.Reopen());
  EXPECT_THAT(store.Read("c"), testing::ElementsAre(testing::Key("kept")));
}

}  // namespace
}  // namespace nigh
