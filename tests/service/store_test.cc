// Tests writes, imports and repacks, and what readers see meanwhile.

#include <atomic>
#include <future>
#include <numeric>
#include <thread>

#include "absl/strings/str_cat.h"
#include "index/query/baselines/reverse/clusters/cluster_search.h"
#include "tests/support/expect.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

using absl::StatusCode;
using testing::IsEmpty;

const Space kPlane = Space::Cartesian(2);

uint64_t PagesInUse(const Collection& collection) {
  const std::vector<uint64_t>& pages = collection.tree.pages->pages_per_disk();
  return std::reduce(pages.begin(), pages.end());
}

uint64_t PagesOnDisks(Store& store) {
  uint64_t count = 0;
  const DiskArray& disks = store.pages().disks();
  for (int i = 0; i < disks.size(); ++i) {
    for (const FileId file : Must(disks[i].ListFiles())) {
      Must(disks[i].ListPages(file, 0, [&](PageId) { ++count; }));
    }
  }
  return count;
}

class StoreTest : public testing::Test {
 protected:
  // Moves, adds and deletes up to `most` points of "c", and of `model`.
  void Churn(Model& model, const Shape& shape, int most) {
    const auto any_id = [&] { return absl::StrCat("p", random() % 1000); };
    Model upserts;
    std::vector<std::string> deletions(random() % most);
    for (std::string& id : deletions) model.erase(id = any_id());
    for (size_t i = random() % most; i > 0; --i) {
      const std::string id = any_id();
      model[id] = upserts[id] = shape.Position(random);
    }
    Must(WritePoints(*store, "c", ToChanges(shape.space, upserts, deletions)));
  }

  Random random{TestSeed()};
  TestStore store{256 << 10};
};

TEST_F(StoreTest, FollowsTheModelThroughWritesCheckpointsAndRestarts) {
  for (size_t turn = TestSeed(); const Shape& shape : AllShapes()) {
    const v1::Layout layout = kLayouts[turn++ % kLayouts.size()];
    SCOPED_TRACE(shape.name + " " + v1::Layout_Name(layout));
    Model model = shape.Sample(random, 500);
    store.Load("c", shape.space, model, 4, layout);
    for (int round = 1; round <= 40; ++round) {
      Churn(model, shape, round % 4 == 0 ? 600 : 8);
      if (round % 7 == 0) Must(store->checkpointer().Run());
      if (round % 17 == 0) Must(store.Reopen());
      ASSERT_EQ(store.Read("c"), model);
      ASSERT_THAT(Problems(*store), IsEmpty());
    }
    Must(DropCollection(*store, "c"));
  }
}

TEST_F(StoreTest, ARestartReadsNoPage) {
  store.Load("c", kPlane, Plane().Sample(random, 5000));
  Must(store.Reopen());
  EXPECT_EQ(store.Get("c")->tree.size(), 5000);
  EXPECT_EQ(store->pages().cache().used_bytes(), 0);
}

TEST_F(StoreTest, AReaderKeepsOnlyItsOwnRevisionAlive) {
  const Model first = Plane().Sample(random, 1000);
  CollectionPtr held = store.Load("c", kPlane, first);
  Model model = first;
  for (int round = 0; round < 20; ++round) {
    Churn(model, Plane(), 500);
    Must(store->checkpointer().Run());
  }
  EXPECT_LE(PagesOnDisks(*store),
            PagesInUse(*held) + PagesInUse(*store.Get("c")));
  Must(DropCollection(*store, "c"));
  Must(store->checkpointer().Run());
  EXPECT_EQ(Must(ReadModel(held->tree)), first);

  held.reset();
  Must(store->checkpointer().Run());
  EXPECT_EQ(PagesOnDisks(*store), 0);
  EXPECT_EQ(store->pages().cache().used_bytes(), 0);
  EXPECT_THAT(store->catalog().AbandonedTables(), IsEmpty());
}

TEST_F(StoreTest, ACheckpointSavesThePagesOfADroppedCollectionThatIsBeingRead) {
  store.Load("c", kPlane, Plane().Sample(random, 1000));
  Must(WritePoints(*store, "c", ToChanges(kPlane, {{"new", {0, 0}}})));
  const CollectionPtr held = store.Get("c");
  ASSERT_TRUE(held->tree.pages->HasUnsavedPages());
  Must(DropCollection(*store, "c"));
  Must(store->checkpointer().Run());
  EXPECT_EQ(store->pages().cache().unsaved_bytes(), 0);
  EXPECT_TRUE(held->tree.pages->ReadStored(held->tree.root.link.id).ok());
}

TEST_F(StoreTest, ACheckpointFreesWhatARestartOrphanedAndTrimsTheLog) {
  Model model = Plane().Sample(random, 1000);
  store.Load("c", kPlane, model);
  for (int round = 0; round < 5; ++round) Churn(model, Plane(), 900);
  Must(store->pages().disks().Sync());
  Must(store.Reopen());
  Must(store->checkpointer().Run());
  EXPECT_EQ(PagesOnDisks(*store), PagesInUse(*store.Get("c")));
  EXPECT_EQ(store->committer().log_bytes(), 0);
  EXPECT_EQ(std::ranges::count_if(
                std::filesystem::directory_iterator(
                    store.options().storage.catalog_dir()),
                [](const auto& file) {
                  return file.path().filename().string().starts_with("wal-");
                }),
            1);
}

TEST_F(StoreTest, AReverseIndexSurvivesARestartButNotAWrite) {
  Model model = Plane().Sample(random, 1000);
  store.Load("c", kPlane, model);
  for (const auto kind : {BaselineIndexes::kGrid, BaselineIndexes::kClusters}) {
    const auto file_id = [&] {
      return Must(store->baselines().FindOrBuild(*store.Get("c"), kind))
          .pages->file()
          .id();
    };
    const FileId first = file_id();
    Must(store.Reopen());
    EXPECT_EQ(file_id(), first);

    Churn(model, Plane(), 50);
    EXPECT_FALSE(store.Get("c")->baselines->Find(kind));
    // The checkpoint has the index, and the log has the write.
    Must(store.Reopen());
    EXPECT_FALSE(store.Get("c")->baselines->Find(kind));
    Must(store->checkpointer().Run());
    EXPECT_EQ(PagesOnDisks(*store), PagesInUse(*store.Get("c")));
  }
}

TEST_F(StoreTest, AReverseIndexIsReadAfterDisksAreAdded) {
  store.Load("c", kPlane, Plane().Sample(random, 1000));
  const auto count = [&] {
    const CollectionPtr collection = store.Get("c");
    QueryCounters counters;
    TreeReader reader(collection->tree, counters);
    const FlatFile file = Must(store->baselines().FindOrBuild(
        *collection, BaselineIndexes::kClusters));
    return Must(ReverseByClusters(reader, file, Vector{0.5, 0.5}, 1000)).size();
  };
  EXPECT_EQ(count(), 1000);
  store.options().storage.disks = 5;
  Must(store.Reopen());
  EXPECT_EQ(count(), 1000);
}

TEST_F(StoreTest, AReverseIndexIsRefusedPastTheImportMemory) {
  store.Load("c", kPlane, Plane().Sample(random, 5000));
  store.options().import_memory_bytes = 100 << 10;
  Must(store.Reopen());
  for (const auto kind : {BaselineIndexes::kGrid, BaselineIndexes::kClusters}) {
    EXPECT_THAT(store->baselines().FindOrBuild(*store.Get("c"), kind).status(),
                Fails(StatusCode::kResourceExhausted, "--import-memory"));
  }
}

TEST_F(StoreTest, AReverseIndexIsNotBuiltForACancelledCall) {
  store.Load("c", kPlane, Plane().Sample(random, 100));
  const std::stop_source stop;
  stop.request_stop();
  EXPECT_THAT(store->baselines()
                  .FindOrBuild(*store.Get("c"), BaselineIndexes::kGrid, nullptr,
                               stop.get_token())
                  .status(),
              Fails(StatusCode::kCancelled, "cancelled"));
  EXPECT_FALSE(store.Get("c")->baselines->Find(BaselineIndexes::kGrid));
}

TEST_F(StoreTest, PointsInSortedOrderMakeAShallowFullTree) {
  store.Load("c", kPlane, {}, 16);
  for (int x = 0; x < 20'000; x += 20) {
    Model next;
    for (int i = x; i < x + 20; ++i) next[absl::StrCat(i)] = {1.0 * i, 1.0 * i};
    Must(WritePoints(*store, "c", ToChanges(kPlane, next)));
  }
  EXPECT_LE(store.Get("c")->tree.root.height, 4);
  EXPECT_LE(PagesInUse(*store.Get("c")), 1.6 * 20'000 / 16);
}

TEST_F(StoreTest, AFailedWriteDoesNotFailOthersInItsBatch) {
  store.Load("c", kPlane, {});
  std::vector<std::promise<absl::StatusOr<WriteResult>>> results(200);
  for (int i = 0; i < 200; ++i) {
    store->writes().Submit(
        WriteCommand(i % 10 == 3 ? "absent" : "c",
                     ToChanges(kPlane, {{"a", {1.0 * i, 0}}})),
        [&, i](absl::StatusOr<WriteResult> result) {
          results[i].set_value(std::move(result));
        });
  }
  uint64_t revision = 2;
  for (int i = 0; i < 200; ++i) {
    const absl::StatusOr<WriteResult> result = results[i].get_future().get();
    if (i % 10 == 3) {
      EXPECT_THAT(result.status(), Fails(StatusCode::kNotFound, "absent"));
    } else {
      EXPECT_EQ(Must(result).revision(), ++revision);
    }
  }
  Must(store.Reopen());
  EXPECT_EQ(store.Read("c"), (Model{{"a", {199, 0}}}));
}

TEST_F(StoreTest, ALargeImportSpillsAndLaterRowsWin) {
  store.options().import_memory_bytes = 100 << 10;
  Must(store.Reopen());
  for (const auto& [name, layout] : {std::pair("Plane", v1::LAYOUT_KD_PACKED),
                                     {"Piles", v1::LAYOUT_KD_PACKED},
                                     {"Globe", v1::LAYOUT_HILBERT_PACKED},
                                     {"Vast", v1::LAYOUT_STR_PACKED},
                                     {"Clusters", v1::LAYOUT_QUADTREE},
                                     {"Lattice", v1::LAYOUT_QUADTREE}}) {
    const Shape& shape = ShapeNamed(name);
    Model model = shape.Sample(random, 3000, "old");
    store.Load(shape.name, shape.space, model, 4, layout);
    auto points = NewImport(*store, shape.space);
    Model imported;
    for (int i = 0; i < 40'000; ++i) {
      const std::string id =
          absl::StrCat(i % 9 == 0 ? "old" : "new", random() % 30'000);
      Must(points->Add(model[id] = imported[id] = shape.Position(random),
                       BareRecord(id, shape.space)));
    }
    ASSERT_EQ(points->unspilled(), nullptr);
    EXPECT_EQ(Must(ImportPoints(*store, shape.name, std::move(points),
                                /*replace=*/false))
                  .count(),
              imported.size());
    EXPECT_EQ(store.Read(shape.name), model);
  }
  EXPECT_THAT(Problems(*store), IsEmpty());
}

// Each write moves a whole flock to one x, so a mixed revision shows.
TEST_F(StoreTest, ReadersSeeOneRevisionDuringWritesAndRepacks) {
  store.options().storage.cache_bytes = 64 << 10;
  store.options().checkpoint_interval = absl::Milliseconds(5);
  Must(store.Reopen());
  const auto flock_at = [](double x) {
    Model flock;
    for (int i = 0; i < 40; ++i)
      flock[absl::StrCat("f", i)] = {x / 300, i / 40.0};
    return flock;
  };
  Model still = Plane().Sample(random, 2000);
  still.merge(flock_at(0));
  store.Load("c", kPlane, still);

  std::atomic<int> acknowledged = 0;
  const auto until_stopped = [](auto step) {
    return std::jthread([step](const std::stop_token& stop) {
      while (!stop.stop_requested()) step();
    });
  };
  const auto read = [&] {
    const double least = acknowledged / 300.0;
    const Model seen = store.Read("c");
    ASSERT_EQ(seen.size(), 2040);
    ASSERT_GE(seen.at("f0")[0], least);
    for (int i = 0; i < 40; ++i)
      ASSERT_EQ(seen.at(absl::StrCat("f", i))[0], seen.at("f0")[0]);
  };
  const std::array threads = {
      until_stopped(read), until_stopped(read),
      until_stopped([&] { Must(RepackCollection(*store, "c")); }),
      until_stopped([&] { ASSERT_THAT(Problems(*store), IsEmpty()); })};
  for (int x = 1; x <= 300; ++x) {
    Must(WritePoints(*store, "c", ToChanges(kPlane, flock_at(x))));
    acknowledged = x;
  }
}

}  // namespace
}  // namespace nigh
