// Tests imports and repacks, and the writes that are made while they are
// packed.

#include <future>
#include <stop_token>
#include <string>
#include <thread>

#include "absl/strings/str_cat.h"
#include "tests/support/expect.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

class RebuildTest : public testing::Test {
 protected:
  RebuildTest() { store.Load("c", space, model, 16); }

  // Claims and begins a rebuild of "c", as WritePath would.
  std::string Begin(records::Rebuild::Kind kind, const Model& imported = {}) {
    const Command begin = BeginCommand("c", RandomId(), kind);
    std::unique_ptr<IdSorter> points = NewImport(*store, space);
    for (const auto& [id, position] : imported)
      Must(points->Add(position, BareRecord(id, space)));
    Must(store->log().ClaimRebuild(begin.begin_rebuild(), std::move(points),
                                   {}));
    Must(store->writes().Run(begin));
    return begin.begin_rebuild().id();
  }

  Outcome Finish(const std::string& id) {
    return store->writes().Run(FinishCommand("c", id));
  }

  // Writes `count` points, some of them new, and deletes a few.
  void Churn(int count) {
    const Model moved = Plane().Sample(random, count);
    std::vector<std::string> gone;
    for (int i = 0; i < 20; ++i) {
      gone.push_back(absl::StrCat("p", random() % 3000));
      model.erase(gone.back());
    }
    for (const auto& [id, position] : moved) model[id] = position;
    Must(WritePoints(*store, "c", ToChanges(space, moved, gone)));
  }

  void ExpectModelAcrossACrash() {
    for (int start = 0; start < 2; ++start) {
      EXPECT_EQ(store.Read("c"), model);
      EXPECT_THAT(Problems(*store), testing::IsEmpty());
      Must(store.Reopen());
    }
  }

  const Space space = Plane().space;
  Random random{TestSeed()};
  Model model = Plane().Sample(random, 2000);
  TestStore store;
};

// The larger churn makes the rebuilder catch up in the background.
TEST_F(RebuildTest, AnImportTakesEffectOnTopOfTheWritesMadeMeanwhile) {
  for (const int churn : {300, 40'000}) {
    Model imported = Plane().Sample(random, 100, "new");
    imported.merge(Plane().Sample(random, 200));
    const std::string id = Begin(records::Rebuild::IMPORT, imported);
    Churn(50);
    Must(store->rebuilder().AwaitPacked(id, {}));
    Churn(churn);
    Churn(250);
    Must(store->checkpointer().Run());
    Churn(10);
    EXPECT_EQ(store.Read("c"), model);

    EXPECT_EQ(Must(Finish(id)).count(), imported.size());
    for (const auto& [name, position] : imported) model[name] = position;
    Churn(10);
    ExpectModelAcrossACrash();
  }
}

TEST_F(RebuildTest, AReplacementDiscardsTheWritesMadeMeanwhile) {
  for (const int count : {100, 0}) {
    const Model imported = Plane().Sample(random, count, "new");
    const std::string id = Begin(records::Rebuild::REPLACE, imported);
    Churn(300);
    Must(Finish(id));
    model = imported;
    ExpectModelAcrossACrash();
  }
}

TEST_F(RebuildTest, ALaterRebuildBuildsOnAnEarlierOne) {
  const Model imported = Plane().Sample(random, 100, "new");
  const std::string repack = Begin(records::Rebuild::REPACK);
  const std::string import = Begin(records::Rebuild::IMPORT, imported);
  Must(store->rebuilder().AwaitPacked(repack, {}));
  Must(Finish(import));  // This is out of turn, so the repack restarts.
  model.insert(imported.begin(), imported.end());
  Churn(50);
  Must(Finish(repack));
  ExpectModelAcrossACrash();
}

TEST_F(RebuildTest, ARebuildDoesNotBringBackADroppedCollection) {
  const std::string id = Begin(records::Rebuild::REPACK);
  Must(DropCollection(*store, "c"));
  EXPECT_THAT(Finish(id).status(), Fails(absl::StatusCode::kNotFound, "c"));
  Must(CreateCollection(*store, "c", ConfigFor(space, 4)));
  EXPECT_THAT(Finish(id).status(),
              Fails(absl::StatusCode::kAborted, "deleted"));
  EXPECT_THAT(store.Read("c"), testing::IsEmpty());
}

TEST_F(RebuildTest,
       AnImportThatACrashInterruptsChangesNothingAndBlocksNoOther) {
  const std::string id =
      Begin(records::Rebuild::REPLACE, Plane().Sample(random, 100));
  Must(store->rebuilder().AwaitPacked(id, {}));
  Must(store.Reopen());
  Must(RepackCollection(*store, "c"));
  EXPECT_THAT(store->snapshot()->rebuilds, testing::IsEmpty());
  ExpectModelAcrossACrash();
}

TEST_F(RebuildTest, AnImportThatIsCancelledWhileItWaitsItsTurnChangesNothing) {
  const std::string ahead = Begin(records::Rebuild::REPACK);
  const std::stop_source stop;
  std::future<Outcome> import = std::async(std::launch::async, [&] {
    return store->writes().Import("c", std::nullopt, NewImport(*store, space),
                                  /*replace=*/true, stop.get_token());
  });
  while (store->snapshot()->rebuilds.size() < 2) std::this_thread::yield();
  stop.request_stop();
  EXPECT_TRUE(absl::IsCancelled(import.get().status()));
  EXPECT_EQ(store->snapshot()->rebuilds.size(), 1);
  Must(Finish(ahead));
  ExpectModelAcrossACrash();
}

TEST_F(RebuildTest, WritesPastTheDeltasMemoryAreRefusedUntilTheRebuildEnds) {
  store.options().import_memory_bytes = 400 << 10;
  Must(store.Reopen());
  store.Load("other", space, {});
  const std::string id = Begin(records::Rebuild::REPACK);
  Must(store->rebuilder().AwaitPacked(id, {}));
  Churn(2000);
  EXPECT_THAT(WritePoints(*store, "c", ToChanges(space, {})).status(),
              Fails(absl::StatusCode::kResourceExhausted, "being rebuilt"));
  Must(WritePoints(*store, "other", ToChanges(space, {})));
  Must(Finish(id));
  Churn(10);
  ExpectModelAcrossACrash();
}

TEST_F(RebuildTest, WritesThatBypassAdmissionWaitForARebuildAndAreKept) {
  store.options().import_memory_bytes = 400 << 10;
  Must(store.Reopen());
  const std::string id = Begin(records::Rebuild::REPACK);
  for (int round = 0; round < 20; ++round) {
    const Model added = Plane().Sample(random, 3000, absl::StrCat(round, "-"));
    model.insert(added.begin(), added.end());
    CommandBatch batch;
    *batch.add_commands() = WriteCommand("c", ToChanges(space, added));
    Must(store->applier().Apply(batch));
  }
  Must(Finish(id));
  ExpectModelAcrossACrash();
}

}  // namespace
}  // namespace nigh
