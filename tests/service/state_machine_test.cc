// Commands give the same outcomes however they are batched, and whatever
// checkpoints and crashes come between them.

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "tests/support/expect.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

// Returns each command's revision and count, or its error.
std::vector<std::string> ApplyBatch(TestStore& store,
                                    std::span<const Command> commands) {
  CommandBatch batch;
  batch.mutable_commands()->Add(commands.begin(), commands.end());
  std::vector<std::string> results;
  for (const Outcome& outcome : Must(store->applier().Apply(batch))) {
    results.push_back(
        outcome.ok() ? absl::StrCat(outcome->revision(), "/", outcome->count())
                     : absl::StatusCodeToString(outcome.status().code()));
  }
  return results;
}

Command Identified(Command command, const std::string& id,
                   uint64_t fingerprint = 0) {
  command.mutable_write_id()->set_id(HashWriteId(id));
  command.mutable_write_id()->set_fingerprint(fingerprint);
  return command;
}

// Makes random commands on a few collections, and works out by itself what each
// must do.
class CommandScript {
 public:
  using Expiries = std::map<std::string, int64_t>;

  CommandScript() {
    while (commands.size() < 600) Step();
  }

  std::vector<Command> commands;
  std::vector<std::string> expected;
  std::map<std::string, Model> models;

 private:
  void Step() {
    const std::string name = absl::StrCat("c", random_() % 3);
    const uint64_t choice = random_() % 20;
    if (choice < 2 && !made_.empty()) {
      const size_t earlier = made_[random_() % made_.size()];
      Command repeat = commands[earlier];
      if (choice == 1) repeat.mutable_write_id()->set_fingerprint(1);
      commands.push_back(repeat);
      expected.push_back(choice == 1 ? "INVALID_ARGUMENT" : expected[earlier]);
    } else if (!models.contains(name) && choice < 15) {
      models[name];
      Make(CreateCommand(name, ConfigFor(Plane().space, 4)), 0);
    } else if (!models.contains(name)) {
      Refuse(WriteCommand(name, ToChanges(Plane().space, {})), "NOT_FOUND");
    } else {
      Change(name, choice);
    }
  }

  void Change(const std::string& name, uint64_t choice) {
    if (choice == 2) {
      models.erase(name);
      repacks_.erase(name);
      Make(DropCommand(name), 0);
    } else if (choice == 3) {
      Refuse(CreateCommand(name, ConfigFor(Plane().space, 4)),
             "ALREADY_EXISTS");
    } else if (choice == 4) {
      Refuse(WriteCommand(name, ToChanges(Space::Globe(), {})), "ABORTED");
    } else if (choice < 7) {
      StepRepack(name);
    } else if (choice < 10) {
      Expire(name);
    } else {
      Write(name, /*deletes=*/choice < 13);
    }
  }

  void StepRepack(const std::string& name) {
    const auto [repack, is_new] = repacks_.try_emplace(name, RandomId());
    if (is_new) {
      Refuse(BeginCommand(name, repack->second, records::Rebuild::REPACK),
             "0/0");
      return;
    }
    if (random_() % 4 == 0) {
      Refuse(CancelCommand(name, repack->second), "0/0");
      Refuse(FinishCommand(name, repack->second), "ABORTED");
    } else {
      Make(FinishCommand(name, repack->second), 0);
    }
    repacks_.erase(repack);
  }

  void Write(const std::string& name, bool deletes) {
    PointChanges changes = NewPointChanges(Plane().space);
    std::set<std::string> counted;
    for (size_t i = random_() % 12; i > 0; --i) {
      v1::Point point;
      point.set_id(absl::StrCat("p", random_() % 40));
      if (deletes) {
        AddDeletion(point.id(), changes);
        if (models[name].erase(point.id()) > 0) counted.insert(point.id());
        continue;
      }
      const auto second = static_cast<int64_t>(1 + random_() % 10);
      point.mutable_expires_at()->set_seconds(second);
      expiries_[name][point.id()] = second;
      AddUpsert(models[name][point.id()] = Plane().Position(random_),
                RecordOf(point, Plane().space), changes);
      counted.insert(point.id());
    }
    Make(WriteCommand(name, std::move(changes)), counted.size());
  }

  // It names every id, as if all had been due when they were chosen.
  void Expire(const std::string& name) {
    Command command;
    command.set_collection(name);
    const auto second = static_cast<int64_t>(random_() % 4);
    command.mutable_expire()->set_cutoff(second * 1'000'000);
    PointChanges& ids = *command.mutable_expire()->mutable_ids();
    ids = NewPointChanges(Plane().space);
    for (int i = 0; i < 40; ++i) AddDeletion(absl::StrCat("p", i), ids);
    const size_t count = std::erase_if(models[name], [&](const auto& point) {
      return expiries_[name][point.first] <= second;
    });
    commands.push_back(command);
    expected.push_back(absl::StrCat(count > 0 ? ++revision_ : 0, "/", count));
  }

  void Make(Command command, size_t count) {
    made_.push_back(commands.size());
    commands.push_back(
        Identified(std::move(command), absl::StrCat(++revision_)));
    expected.push_back(absl::StrCat(revision_, "/", count));
  }

  // These take no revision. Their id is that of the next write that is made.
  void Refuse(Command command, const char* outcome) {
    commands.push_back(
        Identified(std::move(command), absl::StrCat(revision_ + 1), 7));
    expected.emplace_back(outcome);
  }

  Random random_{TestSeed()};
  uint64_t revision_ = 0;
  std::vector<size_t> made_;
  std::map<std::string, Expiries> expiries_;
  std::map<std::string, std::string> repacks_;
};

TEST(StateMachineTest, FollowsTheModelHoweverItIsBatchedOrInterrupted) {
  const CommandScript script;
  for (const size_t largest_batch : {1, 30}) {
    TestStore store;
    Random random(TestSeed());
    std::vector<std::string> results;
    for (std::span<const Command> left = script.commands; !left.empty();) {
      const size_t most = std::min(1 + random() % largest_batch, left.size());
      size_t count = 1;
      while (count < most && !IsAppliedAlone(left[0]) &&
             !IsAppliedAlone(left[count]))
        ++count;
      std::ranges::move(ApplyBatch(store, left.first(count)),
                        std::back_inserter(results));
      left = left.subspan(count);
      if (random() % 60 < count) Must(store->checkpointer().Run());
      if (random() % 60 < count) Must(store.Reopen());
    }
    EXPECT_EQ(results, script.expected);
    EXPECT_EQ(store->snapshot()->collections.size(), script.models.size());
    for (const auto& [name, model] : script.models)
      EXPECT_EQ(store.Read(name), model);
    EXPECT_THAT(Problems(*store), testing::IsEmpty());
  }
}

TEST(StateMachineTest, ForgetsAnOldWriteAndThenRefusesALateCopyOfIt) {
  TestStore store;
  store.Load("c", Plane().space, {});
  const Command write = WriteCommand("c", ToChanges(Plane().space, {}));
  const std::vector old = {Identified(write, "old")};
  EXPECT_THAT(ApplyBatch(store, old), testing::ElementsAre("3/0"));

  Snapshot later = *store->snapshot();
  later.revision = 2 + WriteHistory::kWindow;
  Must(store->applier().InstallSnapshot(std::move(later)));
  for (const char* expected : {"3/0", "UNAVAILABLE"}) {
    std::vector batch = {Identified(write, expected), old[0]};
    batch[0].mutable_write_id()->set_seen_revision(WriteHistory::kWindow);
    EXPECT_EQ(ApplyBatch(store, batch)[1], expected);
    Must(store.Reopen());
    EXPECT_EQ(ApplyBatch(store, old)[0], expected);
  }
}

}  // namespace
}  // namespace nigh
