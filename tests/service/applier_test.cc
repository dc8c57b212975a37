// What a cluster's log does to a store, with no etcd.

#include "service/cluster/applier.h"

#include <algorithm>
#include <iterator>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "service/cluster/room.h"
#include "tests/support/commands.h"
#include "tests/support/expect.h"
#include "tests/support/test_store.h"

namespace nigh::cluster {
namespace {

using absl::StatusCode;
using ::testing::IsEmpty;

class Copy {
 public:
  explicit Copy(size_t import_memory = size_t{1} << 30) {
    store.options().membership = Membership::kReplica;
    store.options().import_memory_bytes = import_memory;
    Must(store.Reopen());
    Must(Ledger::Create(*store, Charter(), Position()));
    applier_ = std::make_unique<Applier>(*store);
  }

  void Crash() {
    applier_.reset();
    Must(store.Reopen());
    applier_ = std::make_unique<Applier>(*store);
  }

  // Each is an entry. Gives each one's revision and count, or its error.
  std::vector<std::string> Apply(std::span<const Command> commands) {
    std::vector<Logged> run;
    Position position = Must(Ledger::ReadPosition(*store->snapshot()));
    for (const Command& command : commands) {
      position.set_entries(position.entries() + 1);
      run.push_back({Must(ParseEntry(EntryOf(command))), position});
    }
    std::vector<std::string> results;
    for (const Outcome& outcome : Must(applier_->Apply(run))) {
      const absl::StatusOr<WriteResult>& result = outcome.result;
      results.push_back(result.ok()
                            ? absl::StrCat(result->revision, "/", result->count)
                            : absl::StatusCodeToString(result.status().code()));
    }
    return results;
  }
  std::string Apply(const Command& command) { return Apply({&command, 1})[0]; }

  int CountNotes() {
    int count = 0;
    Must(store->snapshot()->ledger->Scan(nullptr, [&](auto, auto) {
      ++count;
      return absl::OkStatus();
    }));
    return count;
  }

  TestStore store;

 private:
  std::unique_ptr<Applier> applier_;
};

// Makes a log of every kind of write, and what it should come to.
class Script {
 public:
  Script() {
    Add(NewCommand(Command::CREATE));
    while (commands.size() < 200) Step();
  }

  std::vector<Command> commands;
  Model model;
  uint64_t revision = 1;

 private:
  void Step() {
    const uint64_t choice = random_() % 10;
    if (choice < 2) {
      Add(Command(
          writes_[random_() % writes_.size()]));  // A retry, however late.
      return;
    }
    ++revision;
    if (choice == 2) {
      Command repack = NewCommand(Command::REPACK);
      repack.mutable_config()->set_layout(
          kLayouts[random_() % kLayouts.size()]);
      Add(repack);
      return;
    }
    Command write = NewCommand(choice < 5 ? Command::IMPORT : Command::EDIT);
    write.set_replace(choice == 3 && random_() % 3 == 0);
    if (write.replace()) model.clear();
    for (uint64_t parts = random_() % 3; parts > 0; --parts) {
      Fill(write);
      commands.push_back(StageOf(write));
      if (random_() % 4 == 0) commands.push_back(commands.back());
    }
    if (choice == 9 && write.earlier_parts() == 0 && !model.empty()) {
      write.mutable_points()->add_deletions(model.extract(model.begin()).key());
    } else {
      Fill(write);
    }
    Add(write);
  }

  void Fill(Command& write) {
    const Model points =
        Plane().Sample(random_, static_cast<int>(random_() % 12),
                       absl::StrCat("p", random_() % 40, "-"));
    for (const auto& [id, position] : points) {
      AddRow(id, position, write);
      model[id] = position;
    }
  }

  void Add(const Command& write) {
    commands.push_back(write);
    writes_.push_back(write);
  }

  Random random_{TestSeed()};
  std::vector<Command> writes_;
};

TEST(ApplierTest, CopiesAgreeHoweverTheyBatchSpillOrCrash) {
  const Script script;
  Copy steady;
  std::vector<std::string> expected;
  expected.reserve(script.commands.size());
  for (const Command& command : script.commands)
    expected.push_back(steady.Apply(command));

  Copy shaky(/*import_memory=*/2048);
  Random random(TestSeed());
  std::vector<std::string> results;
  for (std::span<const Command> left = script.commands; !left.empty();) {
    size_t count = 1;
    while (count < left.size() && left[0].kind() == Command::EDIT &&
           left[count].kind() == Command::EDIT)
      ++count;
    std::ranges::move(shaky.Apply(left.first(count)),
                      std::back_inserter(results));
    left = left.subspan(count);
    if (random() % 20 == 0) Must(shaky.store->checkpointer().Run());
    if (random() % 20 == 0) shaky.Crash();
  }
  EXPECT_EQ(results, expected);
  for (Copy* copy : {&steady, &shaky}) {
    EXPECT_EQ(copy->store.Read("c"), script.model);
    EXPECT_EQ(copy->store->snapshot()->revision, script.revision);
    EXPECT_EQ(Must(Ledger::ReadPosition(*copy->store->snapshot())).entries(),
              script.commands.size());
    EXPECT_EQ(copy->CountNotes(), 2 + script.revision);  // No part is left.
    EXPECT_THAT(Problems(*copy->store), IsEmpty());
  }
}

TEST(ApplierTest, ARefusalTakesNoRevisionAndSpoilsNoOtherWrite) {
  Copy copy;
  EXPECT_EQ(copy.Apply(NewCommand(Command::CREATE)), "1/0");
  EXPECT_EQ(copy.Apply(NewCommand(Command::CREATE)), "ALREADY_EXISTS");
  std::vector edits = {NewCommand(Command::EDIT), NewCommand(Command::EDIT),
                       NewCommand(Command::EDIT)};
  edits[0].set_collection("absent");
  edits[1].mutable_config()->set_dimensions(3);
  AddRow("a", {1, 2}, edits[2]);
  edits.push_back(edits[2]);
  EXPECT_THAT(copy.Apply(edits),
              testing::ElementsAre("NOT_FOUND", "ABORTED", "2/1", "2/1"));
}

TEST(ApplierTest, AWriteThatHasLostAPartChangesNothing) {
  Copy copy;
  copy.Apply(NewCommand(Command::CREATE));
  Command write = NewCommand(Command::IMPORT);
  AddRow("a", {1, 2}, write);
  Command part = StageOf(write);
  copy.Apply(part);
  part.set_kind(Command::DISCARD);
  copy.Apply(part);
  AddRow("b", {1, 2}, write);
  copy.Apply(StageOf(write));
  EXPECT_EQ(copy.Apply(write), "ABORTED");
  EXPECT_THAT(copy.store.Read("c"), IsEmpty());
  EXPECT_EQ(copy.CountNotes(), 3);
}

TEST(ApplierTest, TheLogAloneDecidesWhatExpires) {
  Copy copy;
  copy.Apply(NewCommand(Command::CREATE));
  Command write = NewCommand(Command::EDIT);
  Command expire = NewCommand(Command::EXPIRE);
  for (const auto& [id, second] :
       {std::pair("due", 5), {"renewed", 6}, {"lasting", 0}}) {
    AddRow(id, {1, 2}, write, second);
    expire.mutable_points()->add_deletions(id);
  }
  expire.mutable_points()->add_deletions("gone");
  expire.set_cutoff(5'000'000);
  copy.Apply(write);
  copy.Crash();  // By this machine's clock, two are long overdue.
  EXPECT_EQ(copy.Apply(expire), "3/1");
  EXPECT_EQ(copy.Apply(expire), "0/0");
  EXPECT_EQ(copy.store.Read("c"),
            (Model{{"lasting", {1, 2}}, {"renewed", {1, 2}}}));
}

TEST(ApplierTest, ACopyOfAForgottenWriteIsRefused) {
  Copy copy;
  copy.Apply(NewCommand(Command::CREATE));
  const Command old = NewCommand(Command::EDIT);
  EXPECT_EQ(copy.Apply(old), "2/0");
  Snapshot later = *copy.store->snapshot();
  later.revision = 1 + Ledger::kMemory;
  Must(copy.store->writer().Adopt(std::move(later)));
  for (const char* expected : {"2/0", "UNAVAILABLE"}) {
    Command fresh = NewCommand(Command::EDIT);
    fresh.set_seen_revision(Ledger::kMemory);
    copy.Apply(fresh);
    copy.Crash();
    EXPECT_EQ(copy.Apply(old), expected);
  }
  EXPECT_EQ(copy.CountNotes(), 4);
}

TEST(ApplierTest, AnEntryOfANewerFormatOrAMalformedOneIsNotRead) {
  Command write = NewCommand(Command::EDIT);
  LogEntry entry = Must(ParseEntry(EntryOf(write)));
  entry.set_format(kClusterFormat + 1);
  EXPECT_THAT(ParseEntry(entry.SerializeAsString()).status(),
              Fails(StatusCode::kFailedPrecondition, "newer nighd"));
  write.mutable_points()->add_rows("short");
  EXPECT_THAT(ParseEntry(EntryOf(write)).status(),
              Fails(StatusCode::kDataLoss, "malformed"));
}

TEST(RoomTest, ARebuildThatCannotFitIsRefusedBeforeItIsLogged) {
  TestStore store;
  EXPECT_EQ(CheckRoomToPack(*store, 1000), absl::OkStatus());
  EXPECT_THAT(CheckRoomToPack(
                  *store, std::filesystem::space(store.dir()).available / 2),
              Fails(StatusCode::kResourceExhausted, "make room"));
}

}  // namespace
}  // namespace nigh::cluster
