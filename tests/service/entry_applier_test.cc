// Tests what the entries of a cluster's log do to a store, without etcd.

#include "service/cluster/entry_applier.h"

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
#include "service/cluster/disk_space.h"
#include "service/cluster/replica_metadata.h"
#include "tests/support/entries.h"
#include "tests/support/expect.h"
#include "tests/support/test_store.h"

namespace nigh::cluster {
namespace {

using absl::StatusCode;
using ::testing::IsEmpty;

class Replica {
 public:
  explicit Replica(size_t import_memory = size_t{1} << 30) {
    store.options().import_memory_bytes = import_memory;
    Must(store.Reopen());
    CommandBatch batch;
    PutPosition(Position(), batch);
    Must(store->applier().Apply(batch));
    applier_ = std::make_unique<EntryApplier>(*store);
  }

  void Crash() {
    applier_.reset();
    Must(store.Reopen());
    applier_ = std::make_unique<EntryApplier>(*store);
  }

  // Applies each proposal as one entry. Returns each one's revision and count,
  // or its error.
  std::vector<std::string> Apply(std::span<const Proposal> commands) {
    std::vector<PositionedEntry> run;
    Position position = Must(ReadPosition(*store->snapshot()));
    for (const Proposal& command : commands) {
      position.set_entries(position.entries() + 1);
      run.push_back({Must(ParseEntry(EntryOf(command))), position});
    }
    std::vector<std::string> results;
    for (const ProposalOutcome& one : Must(applier_->Apply(run))) {
      const Outcome& result = one.outcome;
      results.push_back(
          result.ok() ? absl::StrCat(result->revision(), "/", result->count())
                      : absl::StatusCodeToString(result.status().code()));
    }
    return results;
  }
  std::string Apply(const Proposal& command) { return Apply({&command, 1})[0]; }

  int CountMetadata() {
    int count = 0;
    Must(store->snapshot()->metadata->Scan(store->catalog().view(),
                                           [&](auto, auto) {
                                             ++count;
                                             return absl::OkStatus();
                                           }));
    return count;
  }

  ReplicaStore store;

 private:
  std::unique_ptr<EntryApplier> applier_;
};

// Makes a log with every kind of write in format 1, and the expected result.
class Format1Script {
 public:
  Format1Script() {
    Add(Format1Proposal(Proposal::CREATE));
    while (commands.size() < 200) Step();
  }

  std::vector<Proposal> commands;
  Model model;
  uint64_t revision = 1;

 private:
  void Step() {
    const uint64_t choice = random_() % 10;
    if (choice < 2) {
      // This retries any earlier write, however old.
      Add(Proposal(writes_[random_() % writes_.size()]));
      return;
    }
    ++revision;
    if (choice == 2) {
      Proposal repack = Format1Proposal(Proposal::REPACK);
      repack.mutable_config()->set_layout(
          kLayouts[random_() % kLayouts.size()]);
      Add(repack);
      return;
    }
    Proposal write =
        Format1Proposal(choice < 5 ? Proposal::IMPORT : Proposal::EDIT);
    write.set_replace(choice == 3 && random_() % 3 == 0);
    if (write.replace()) model.clear();
    for (uint64_t parts = random_() % 3; parts > 0; --parts) {
      Fill(write);
      commands.push_back(StageOf(write));
      if (random_() % 4 == 0) commands.push_back(commands.back());
    }
    if (choice == 9 && write.earlier_parts() == 0 && !model.empty()) {
      write.mutable_part()->add_deletions(model.extract(model.begin()).key());
    } else {
      Fill(write);
    }
    Add(write);
  }

  void Fill(Proposal& write) {
    const Model points =
        Plane().Sample(random_, static_cast<int>(random_() % 12),
                       absl::StrCat("p", random_() % 40, "-"));
    for (const auto& [id, position] : points) {
      AddRow(id, position, write);
      model[id] = position;
    }
  }

  void Add(const Proposal& write) {
    commands.push_back(write);
    writes_.push_back(write);
  }

  Random random_{TestSeed()};
  std::vector<Proposal> writes_;
};

TEST(EntryApplierTest, ReplicasAgreeHoweverTheyBatchSpillOrCrash) {
  const Format1Script script;
  Replica steady;
  std::vector<std::string> expected;
  expected.reserve(script.commands.size());
  for (const Proposal& command : script.commands)
    expected.push_back(steady.Apply(command));

  Replica shaky(/*import_memory=*/2048);
  Random random(TestSeed());
  std::vector<std::string> results;
  for (std::span<const Proposal> left = script.commands; !left.empty();) {
    size_t count = 1;
    while (count < left.size() && left[0].kind() == Proposal::EDIT &&
           left[count].kind() == Proposal::EDIT)
      ++count;
    std::ranges::move(shaky.Apply(left.first(count)),
                      std::back_inserter(results));
    left = left.subspan(count);
    if (random() % 20 == 0) Must(shaky.store->checkpointer().Run());
    if (random() % 20 == 0) shaky.Crash();
  }
  EXPECT_EQ(results, expected);
  for (Replica* replica : {&steady, &shaky}) {
    EXPECT_EQ(replica->store.Read("c"), script.model);
    EXPECT_EQ(replica->store->snapshot()->revision, script.revision);
    EXPECT_EQ(Must(ReadPosition(*replica->store->snapshot())).entries(),
              script.commands.size());
    // No staged part is left.
    EXPECT_EQ(replica->CountMetadata(), 1 + script.revision);
    EXPECT_THAT(Problems(*replica->store), IsEmpty());
  }
}

TEST(EntryApplierTest, ARefusedWriteTakesNoRevisionAndFailsNoOther) {
  Replica replica;
  EXPECT_EQ(replica.Apply(Format1Proposal(Proposal::CREATE)), "1/0");
  EXPECT_EQ(replica.Apply(Format1Proposal(Proposal::CREATE)), "ALREADY_EXISTS");
  std::vector edits = {Format1Proposal(Proposal::EDIT),
                       Format1Proposal(Proposal::EDIT),
                       Format1Proposal(Proposal::EDIT)};
  edits[0].set_collection("absent");
  edits[1].mutable_config()->set_dimensions(3);
  AddRow("a", {1, 2}, edits[2]);
  edits.push_back(edits[2]);
  EXPECT_THAT(replica.Apply(edits),
              testing::ElementsAre("NOT_FOUND", "ABORTED", "2/1", "2/1"));
}

TEST(EntryApplierTest, AWriteThatHasLostAPartChangesNothing) {
  Replica replica;
  replica.Apply(Format1Proposal(Proposal::CREATE));
  Proposal write = Format1Proposal(Proposal::IMPORT);
  AddRow("a", {1, 2}, write);
  Proposal part = StageOf(write);
  replica.Apply(part);
  part.set_kind(Proposal::DISCARD);
  replica.Apply(part);
  AddRow("b", {1, 2}, write);
  replica.Apply(StageOf(write));
  EXPECT_EQ(replica.Apply(write), "ABORTED");
  EXPECT_THAT(replica.store.Read("c"), IsEmpty());
  EXPECT_EQ(replica.CountMetadata(), 2);
}

TEST(EntryApplierTest, TheLogAloneDecidesWhatExpires) {
  Replica replica;
  replica.Apply(Format1Proposal(Proposal::CREATE));
  Proposal write = Format1Proposal(Proposal::EDIT);
  Proposal expire = Format1Proposal(Proposal::EXPIRE);
  for (const auto& [id, second] :
       {std::pair("due", 5), {"renewed", 6}, {"lasting", 0}}) {
    AddRow(id, {1, 2}, write, second);
    expire.mutable_part()->add_deletions(id);
  }
  expire.mutable_part()->add_deletions("gone");
  expire.set_cutoff(5'000'000);
  replica.Apply(write);
  replica.Crash();  // By the real clock, two of the points are long overdue.
  EXPECT_EQ(replica.Apply(expire), "3/1");
  EXPECT_EQ(replica.Apply(expire), "0/0");
  EXPECT_EQ(replica.store.Read("c"),
            (Model{{"lasting", {1, 2}}, {"renewed", {1, 2}}}));
}

TEST(EntryApplierTest, ACommandInFragmentsIsPutTogetherAcrossACrash) {
  Replica replica;
  replica.Apply(Format1Proposal(Proposal::CREATE));
  Random random(TestSeed());
  const Model model = Plane().Sample(random, 50);
  const std::string bytes =
      WriteCommand("c", ToChanges(Plane().space, model)).SerializeAsString();

  Proposal write;
  write.set_kind(Proposal::COMMAND);
  write.set_staging(RandomId());
  for (size_t at = 0; at < bytes.size(); at += 500) {
    write.mutable_part()->set_fragment(bytes.substr(at, 500));
    replica.Apply(StageOf(write));
  }
  replica.Crash();
  EXPECT_EQ(replica.Apply(write), "2/50");
  EXPECT_EQ(replica.store.Read("c"), model);
  // Only the position and the creation's write id are left.
  EXPECT_EQ(replica.CountMetadata(), 2);
}

TEST(EntryApplierTest, AnImportKeepsItsPartsUntilItsRebuildEnds) {
  for (const bool finishes : {true, false}) {
    Replica replica;
    replica.Apply(Format1Proposal(Proposal::CREATE));
    const std::string id = RandomId();
    Proposal begin =
        ProposalOf(BeginCommand("c", id, records::Rebuild::IMPORT));
    begin.set_staging(id);
    AddRow("imported", {1, 2}, begin);
    Proposal stage = StageOf(begin);
    replica.Apply(stage);
    EXPECT_EQ(replica.Apply(begin), "0/0");

    stage.set_kind(Proposal::DISCARD);
    replica.Apply(stage);
    Model model = {{"meanwhile", {3, 4}}};
    replica.Apply(
        ProposalOf(WriteCommand("c", ToChanges(Plane().space, model))));
    replica.Crash();

    EXPECT_EQ(replica.Apply(ProposalOf(finishes ? FinishCommand("c", id)
                                                : CancelCommand("c", id))),
              finishes ? "3/1" : "0/0");
    if (finishes) model["imported"] = {1, 2};
    EXPECT_EQ(replica.store.Read("c"), model);
    EXPECT_EQ(replica.CountMetadata(), 2);
  }
}

TEST(EntryApplierTest, RefusesMalformedEntriesAndNewerFormats) {
  Proposal write = Format1Proposal(Proposal::EDIT);
  LogEntry entry = Must(ParseEntry(EntryOf(write)));
  entry.set_format(kClusterFormat + 1);
  EXPECT_THAT(ParseEntry(entry.SerializeAsString()).status(),
              Fails(StatusCode::kFailedPrecondition, "newer nighd"));
  write.mutable_part()->add_rows("short");
  EXPECT_THAT(ParseEntry(EntryOf(write)).status(),
              Fails(StatusCode::kDataLoss, "malformed"));
}

TEST(DiskSpaceTest, RefusesARebuildThatCannotFit) {
  TestStore store;
  EXPECT_EQ(CheckRoomToPack(*store, 1000), absl::OkStatus());
  EXPECT_THAT(CheckRoomToPack(
                  *store, std::filesystem::space(store.dir()).available / 2),
              Fails(StatusCode::kResourceExhausted, "make room"));
}

}  // namespace
}  // namespace nigh::cluster
