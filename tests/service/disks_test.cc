// Tests disks that are added, lost, swapped or damaged, and Verify and Backup.

#include <rocksdb/db.h>

#include <thread>

#include "index/tree/node_writer.h"
#include "service/store/backup.h"
#include "storage/coding.h"
#include "storage/database.h"
#include "tests/support/expect.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

namespace fs = std::filesystem;
using absl::StatusCode;
using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

class DisksTest : public testing::Test {
 protected:
  DisksTest() {
    store.Load("c", Plane().space, model);
    Must(store->checkpointer().Run());
  }

  fs::path Path(const char* name) const { return store.dir() / "data" / name; }

  void ExpectRefusal(const std::string& which, const std::string& why) {
    const absl::Status status = store.Reopen();
    EXPECT_THAT(status, Fails(StatusCode::kFailedPrecondition, which));
    EXPECT_THAT(std::string(status.message()), HasSubstr(why));
  }

  void ExpectWhole() {
    Must(store.Reopen());
    EXPECT_EQ(store.Read("c"), model);
    EXPECT_THAT(Problems(*store), IsEmpty());
  }

  // Puts a part of the store back as it was a few checkpoints ago.
  void RestoreOldCopy(const char* part) {
    store.Close();
    fs::copy(Path(part), store.dir() / "old");
    Must(store.Reopen());
    for (int i = 0; i < 2; ++i) {
      Must(WritePoints(*store, "c",
                       ToChanges(Plane().space, Plane().Sample(random, 50))));
      Must(store->checkpointer().Run());
    }
    store.Close();
    fs::remove_all(Path(part));
    fs::rename(store.dir() / "old", Path(part));
  }

  // Lets `change` corrupt the tree of "c", and installs it with its ids
  // unchanged.
  template <typename Change>
  void Tamper(Change change) {
    Collection collection = *store.Get("c");
    PageWriter pages(collection.tree.pages, /*max_cached_bytes=*/0);
    change(collection.tree, pages);
    collection.tree.pages = pages.Finish();
    pages.Commit();
    Snapshot state = *store->snapshot();
    state.collections.Put(std::make_shared<Collection>(std::move(collection)));
    Must(store->applier().InstallSnapshot(std::move(state)));
  }

  Random random{TestSeed()};
  Model model = Plane().Sample(random, 600);
  TestStore store;
};

TEST_F(DisksTest, RefusesAMissingDiskAndOpensOnceItIsBack) {
  store.Close();
  fs::rename(Path("disk-1"), Path("away"));
  ExpectRefusal("disk 1 (", "is missing");
  fs::create_directory(Path("disk-1"));  // A bare mount point.
  ExpectRefusal("disk 1 (", "is missing");
  fs::rename(Path("away"), Path("disk-1"));
  store.options().storage.disks = 2;
  ExpectRefusal("disk 2", "is missing");
  store.options().storage.disks = 0;
  ExpectWhole();
}

TEST_F(DisksTest, RefusesSwappedDisks) {
  store.options().storage.disk_dirs = {Path("disk-0"), Path("disk-2"),
                                       Path("disk-1")};
  ExpectRefusal("disk 1 (", "is this store's disk 2");
}

TEST_F(DisksTest, RefusesAForeignDiskEvenAsANewOne) {
  TestStore other;
  other.Close();
  const fs::path foreign = other.dir() / "data/disk-2";
  store.options().storage.disk_dirs = {Path("disk-0"), Path("disk-1"), foreign};
  ExpectRefusal("disk 2 (", "another store");
  store.options().storage.disk_dirs = {Path("disk-0"), Path("disk-1"),
                                       Path("disk-2"), foreign};
  ExpectRefusal("disk 3 (", "another store");
  store.options().storage.disk_dirs = {};
  ExpectWhole();
}

TEST_F(DisksTest, RefusesAnOutdatedDisk) {
  RestoreOldCopy("disk-2");
  ExpectRefusal("disk 2 (", "is outdated");
}

TEST_F(DisksTest, RefusesAnOutdatedCatalog) {
  RestoreOldCopy("catalog");
  ExpectRefusal("the catalog", "is outdated");
}

TEST_F(DisksTest, RefusesDisksWithoutTheirCatalog) {
  store.Close();
  fs::rename(Path("catalog"), Path("away"));
  ExpectRefusal("disk 0 (", "catalog");
  fs::remove_all(Path("catalog"));
  fs::rename(Path("away"), Path("catalog"));
  ExpectWhole();
}

TEST_F(DisksTest, RefusesASecondServer) {
  EXPECT_THAT(Store::Open(store.options()).status(),
              Fails(StatusCode::kFailedPrecondition, "another server"));
}

TEST_F(DisksTest, ARepackSpreadsACollectionOverAddedDisks) {
  store.options().storage.disks = 5;
  ExpectWhole();
  ExpectWhole();
  v1::CollectionConfig in_turn;
  in_turn.set_placement(v1::PLACEMENT_ROUND_ROBIN);
  const auto pages = Must(RepackCollection(*store, "c", in_turn))
                         .collection()
                         .pages_per_disk();
  ASSERT_EQ(pages.size(), 5);
  EXPECT_LE(std::ranges::max(pages) - std::ranges::min(pages), 1);
  ExpectWhole();
}

TEST_F(DisksTest, DamageIsReportedContainedAndRepairedByAnImport) {
  store.Load("other", Plane().space, {{"a", {1, 2}}});
  store.Close();
  int damaged = 0;
  for (const char* disk : {"disk-0", "disk-1", "disk-2"})
    damaged += DamageFiles(Path(disk), "p123");
  ASSERT_EQ(damaged, 1);
  Must(store.Reopen());
  EXPECT_THAT(ReadModel(store.Get("c")->tree).status(),
              Fails(StatusCode::kDataLoss, "/disk-"));
  EXPECT_THAT(Problems(*store), Contains(HasSubstr("is damaged")));
  EXPECT_THAT(
      WritePoints(*store, "c", ToChanges(Plane().space, {}, {"p123"})).status(),
      Fails(StatusCode::kDataLoss, "/disk-"));
  EXPECT_THAT(WriteBackup(*store->snapshot(), 3, store.dir() / "backup"),
              Fails(StatusCode::kDataLoss, "/disk-"));
  EXPECT_EQ(std::distance(fs::directory_iterator(store.dir()), {}), 1);
  // These two are likely to share a sync.
  for (int i = 0; i < 20; ++i) {
    store->writes().Submit(
        WriteCommand("c", ToChanges(Plane().space, {}, {"p123"})),
        [](const auto& result) { EXPECT_FALSE(result.ok()); });
    Must(WritePoints(*store, "other",
                     ToChanges(Plane().space, {{"b", {3, 4}}})));
  }

  Must(ImportModel(*store, "c", Plane().space, model, /*replace=*/true));
  Must(store->checkpointer().Run());
  ExpectWhole();
}

TEST_F(DisksTest, DamageFoundByACompactionDoesNotStopWrites) {
  store.Close();
  for (const char* disk : {"disk-0", "disk-1", "disk-2"})
    DamageFiles(Path(disk), "p123");
  Must(store.Reopen());
  rocksdb::CompactRangeOptions everything;
  everything.bottommost_level_compaction =
      rocksdb::BottommostLevelCompaction::kForce;
  int failed = 0;
  for (int i = 0; i < 3; ++i) {
    rocksdb::DB& db = store->pages().disks()[i].database().db();
    failed += db.CompactRange(everything, nullptr, nullptr).ok() ? 0 : 1;
  }
  ASSERT_EQ(failed, 1);
  store.Load("other", Plane().space, model);
  EXPECT_EQ(store.Read("other"), model);
}

TEST_F(DisksTest, VerifyFindsAWrongBox) {
  Tamper([](Tree& tree, PageWriter&) { tree.root.box.SetRange(0, 0, 0.5); });
  EXPECT_THAT(Problems(*store), Contains(HasSubstr("does not fit its box")));
}

TEST_F(DisksTest, VerifyFindsAWrongCount) {
  Tamper([](Tree& tree, PageWriter&) { ++tree.root.count; });
  EXPECT_THAT(Problems(*store), Contains(HasSubstr("has the wrong count")));
}

TEST_F(DisksTest, VerifyFindsALeakedPage) {
  Tamper([](Tree&, PageWriter& pages) {
    Must(pages.Add(Page::CopyOf("x", 0), 1, {}));
  });
  EXPECT_THAT(Problems(*store), Contains(HasSubstr("has leaked")));
}

TEST_F(DisksTest, VerifyFindsIdsThatDisagreeWithTheCatalog) {
  const auto put = [&](const char* id, const Vector& position) {
    TableBatch batch;
    batch.Add(store.Get("c")->ids->number(), {id, AsBytes<double>(position)});
    store->catalog().Apply(batch);
    Must(store->checkpointer().Run());
    Must(store.Reopen());
  };
  put("ghost", {0, 0});
  EXPECT_THAT(Problems(*store),
              Contains(HasSubstr("601 ids are not the index's 600")));
  put("p7", {9, 9});
  EXPECT_THAT(Problems(*store), Contains(HasSubstr("misplaces the id \"p7\"")));
}

TEST_F(DisksTest, ABackupIsOneRevisionWhileWritesGoOn) {
  model["unsaved"] = {5, 5};
  Must(WritePoints(*store, "c",
                   ToChanges(Plane().space, {{"unsaved", {5, 5}}})));
  const fs::path backup = store.dir() / "backups/monday";
  {
    const SnapshotPtr snapshot = store->snapshot();
    const std::jthread writer([&] {
      for (int i = 0; i < 10; ++i) {
        Must(
            WritePoints(*store, "c",
                        ToChanges(Plane().space, Plane().Sample(random, 700))));
        Must(store->checkpointer().Run());
      }
    });
    Must(WriteBackup(*snapshot, 3, backup));
    EXPECT_THAT(WriteBackup(*snapshot, 3, backup),
                Fails(StatusCode::kAlreadyExists, "monday"));
  }
  store.options().storage.data_dir = backup;
  ExpectWhole();
  EXPECT_EQ(store->snapshot()->revision, 3);
  Must(WritePoints(*store, "c", ToChanges(Plane().space, {}, {"unsaved"})));
  model.erase("unsaved");
  ExpectWhole();
}

}  // namespace
}  // namespace nigh
