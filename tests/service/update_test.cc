// Tests UpdatePoints inside the store, and the editor's ways of making a write
// cheap: patches, piles and small leaves.

#include <google/protobuf/util/message_differencer.h>

#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "index/query/lookup/locate.h"
#include "index/query/nearest/browser.h"
#include "index/tree/leaf_cursor.h"
#include "service/collection/config.h"
#include "service/collection/filter.h"
#include "service/write/point_update.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

struct Vehicle {
  Vector position;
  v1::Point rest;  // Its properties and expiry.
};
using Vehicles = std::map<std::string, Vehicle>;

Command NewUpdate(Space space) {
  Command command;
  command.set_collection("c");
  *command.mutable_update()->mutable_space() = ConfigOf(space);
  return command;
}

Vehicles ReadVehicles(const Tree& tree) {
  Vehicles vehicles;
  QueryCounters counters;
  TreeReader reader(tree, counters);
  LeafCursor leaves(reader);
  while (const std::optional<Leaf> leaf = Must(leaves.Next())) {
    for (int i = 0; i < leaf->size(); ++i) {
      Vehicle& vehicle = vehicles[std::string(leaf->id(i))];
      vehicle.position = leaf->points().position(i);
      vehicle.rest.ParseFromString(
          std::string(RecordFields(leaf->record(i), tree.space)));
    }
  }
  return vehicles;
}

v1::Filter IsFree() {
  v1::Filter filter;
  v1::Condition& condition = *filter.add_all();
  condition.set_key("state");
  condition.mutable_equals()->set_string_value("free");
  return filter;
}

bool IsFree(const Vehicle& vehicle) {
  const auto& fields = vehicle.rest.properties().fields();
  return fields.contains("state") &&
         fields.at("state").string_value() == "free";
}

// Adds a random update to `command`, makes it in `model`, and returns its
// outcome.
v1::UpdateOutcome AddRandomUpdate(Random& random, const std::string& id,
                                  Vehicles& model, PointUpdates& command) {
  const bool exists = model.contains(id);
  Vehicle next = exists ? model[id] : Vehicle{Plane().Position(random)};
  PointUpdate update = {.id = id};
  if (random() % 8 != 0) {
    for (double& x : next.position)
      x += static_cast<double>(random() % 201) / 5000 - 0.02;
    update.location = AsBytes<double>(next.position);
  }

  // Each of these has one key, which is trivially in order.
  google::protobuf::Struct set;
  auto& fields = *set.mutable_fields();
  const uint64_t choice = random() % 16;
  if (choice == 0)
    fields["state"].set_string_value(random() % 4 != 0 ? "busy" : "free");
  if (choice == 1) fields["plate"].set_string_value(absl::StrCat(random()));
  if (choice >= 8)
    fields["speed"].set_number_value(static_cast<double>(random() % 12345));
  if (choice == 2) update.unset = {"plate", "speed"};
  const std::string set_bytes = set.SerializeAsString();
  update.set = set_bytes;
  update.condition = random() % 16 == 0 ? 1 : 0;
  update.AppendTo(command);

  if (!exists && (!command.create() || update.location.empty()))
    return v1::UPDATE_OUTCOME_NOT_FOUND;
  if (exists && update.condition > 0 && !IsFree(next))
    return v1::UPDATE_OUTCOME_CONDITION_FAILED;
  auto& properties = *next.rest.mutable_properties()->mutable_fields();
  for (const auto& [key, value] : fields) properties[key] = value;
  for (const absl::string_view key : update.unset)
    properties.erase(std::string(key));
  if (properties.empty()) next.rest.clear_properties();
  if (command.has_expires_at())
    *next.rest.mutable_expires_at() = command.expires_at();
  model[id] = next;
  return exists ? v1::UPDATE_OUTCOME_UPDATED : v1::UPDATE_OUTCOME_CREATED;
}

void ExpectVehicles(TestStore& store, const Vehicles& model) {
  EXPECT_THAT(Problems(*store), testing::IsEmpty());
  const Tree tree = store.Get("c")->tree;
  Vehicles stored = ReadVehicles(tree);
  ASSERT_EQ(stored.size(), model.size());
  int free = 0;
  for (const auto& [id, vehicle] : model) {
    ASSERT_EQ(stored[id].position, vehicle.position) << id;
    ASSERT_TRUE(google::protobuf::util::MessageDifferencer::Equals(
        stored[id].rest, vehicle.rest))
        << id;
    free += IsFree(vehicle) ? 1 : 0;
  }

  QueryCounters counters;
  TreeReader reader(tree, counters,
                    {.filter = std::make_shared<PointFilter>(
                         PointFilter{ToPredicate(IsFree())})});
  for (Browser browser(reader, Vector{0, 0}, kInfinity); Must(browser.Next());)
    --free;
  EXPECT_EQ(free, 0);
}

class UpdateTest : public testing::TestWithParam<v1::Layout> {};

// Verification encodes each page again, so it holds each patch against that.
TEST_P(UpdateTest, FollowsAModelWhateverTheBatches) {
  Random random(TestSeed());
  TestStore store;
  const Space space = Plane().space;
  constexpr int kVehicles = 3000;
  Vehicles model;
  const Model first = Plane().Sample(random, kVehicles * 9 / 10);
  for (const auto& [id, position] : first) model[id] = {position};
  store.Load("c", space, first, /*leaf_capacity=*/8, GetParam());

  for (int step = 1; step <= 60; ++step) {
    CommandBatch batch;
    std::vector<std::vector<int>> expected;
    for (uint64_t left = 1 + random() % 3; left > 0; --left) {
      PointUpdates& command =
          *(*batch.add_commands() = NewUpdate(space)).mutable_update();
      *command.add_conditions() = IsFree();
      command.set_create(random() % 2 == 0);
      if (random() % 3 == 0) command.mutable_expires_at()->set_seconds(step);
      const uint64_t ids = random() % 4 == 0 ? 3 : kVehicles;
      expected.emplace_back(random() % 2 == 0 ? 2 : 300);
      for (int& outcome : expected.back()) {
        outcome = AddRandomUpdate(random, absl::StrCat("p", random() % ids),
                                  model, command);
      }
      ASSERT_TRUE(IsWellFormed(command));
    }
    const std::string deleted = absl::StrCat("p", random() % 5);
    *batch.add_commands() = WriteCommand("c", ToChanges(space, {}, {deleted}));
    model.erase(deleted);

    const std::vector<Outcome> outcomes = Must(store->applier().Apply(batch));
    for (size_t i = 0; i < expected.size(); ++i) {
      const WriteResult result = Must(outcomes[i]);
      std::vector<int> got(result.outcomes().begin(), result.outcomes().end());
      got.resize(result.count(), v1::UPDATE_OUTCOME_UPDATED);
      ASSERT_EQ(got, expected[i]);
    }
    if (step % 25 == 0) Must(store->checkpointer().Run());
    if (step % 10 == 0) ExpectVehicles(store, model);
  }
  Must(store.Reopen());
  ExpectVehicles(store, model);
}

TEST_P(UpdateTest, APointThatMovesFarAwayLeavesNoCopy) {
  Random random(TestSeed());
  TestStore store;
  const Space space = Plane().space;
  Model model = Plane().Sample(random, 500);
  store.Load("c", space, model, /*leaf_capacity=*/8, GetParam());
  for (int i = 1; i <= 20; ++i) {
    const std::string id = absl::StrCat("p", i);
    model[id] = {-5.0 * i, i % 2 == 0 ? -5.0 * i : 0.5};
    Must(WritePoints(*store, "c", ToChanges(space, {{id, model[id]}})));
    ASSERT_EQ(store.Read("c"), model);
  }
}

TEST_P(UpdateTest, FindsAPointOfAPileWithoutScanningIt) {
  Random random(TestSeed());
  TestStore store;
  const Space space = Plane().space;
  const Vector depot = {0.5, 0.5};
  Model model = Plane().Sample(random, 2000);
  for (int i = 0; i < 20'000; ++i) model[absl::StrCat(random())] = depot;
  store.Load("c", space, model, kDefaultLeafCapacity, GetParam());
  for (int write = 0; write < 40; ++write) {
    Model arrivals;
    for (int i = 0; i < 50; ++i) arrivals[absl::StrCat(random())] = depot;
    Must(WritePoints(*store, "c", ToChanges(space, arrivals)));
    model.merge(arrivals);
  }

  const Tree tree = store.Get("c")->tree;
  QueryCounters counters;
  TreeReader reader(tree, counters);
  uint64_t lookups = 0;
  for (const auto& [id, position] : model) {
    if (position != depot || random() % 50 != 0) continue;
    PointList point(2);
    point.Add(position, BareRecord(id, space));
    ASSERT_EQ(Must(Locate(reader, point)).size(), 1);
    ++lookups;
  }
  // A scan would visit some 350 leaves for each.
  EXPECT_LT(counters.nodes_visited, 40 * lookups);
}

TEST_P(UpdateTest, GivesLargePointsSmallLeaves) {
  Random random(TestSeed());
  TestStore store;
  const Space space = Plane().space;
  store.Load("c", space, {}, kDefaultLeafCapacity, GetParam());
  v1::Point large;
  (*large.mutable_properties()->mutable_fields())["text"].set_string_value(
      std::string(20'000, 'x'));
  std::unique_ptr<IdSorter> imported = NewImport(*store, space);
  PointChanges upserted = NewPointChanges(space);
  for (int i = 0; i < 150; ++i) {
    large.set_id(absl::StrCat(i));
    const Vector position = Plane().Position(random);
    if (i < 100) Must(imported->Add(position, RecordOf(large, space)));
    if (i >= 100) AddUpsert(position, RecordOf(large, space), upserted);
  }
  Must(ImportPoints(*store, "c", std::move(imported), /*replace=*/true));
  Must(WritePoints(*store, "c", std::move(upserted)));

  EXPECT_THAT(Problems(*store), testing::IsEmpty());
  const Tree tree = store.Get("c")->tree;
  EXPECT_EQ(tree.size(), 150);
  QueryCounters counters;
  TreeReader reader(tree, counters);
  LeafCursor leaves(reader);
  while (const std::optional<Leaf> leaf = Must(leaves.Next()))
    EXPECT_LE(leaf->size(), 2);
}

INSTANTIATE_TEST_SUITE_P(, UpdateTest, testing::ValuesIn(kLayouts),
                         [](const auto& layout) {
                           return v1::Layout_Name(layout.param);
                         });

}  // namespace
}  // namespace nigh
