// Harms each file of a store in turn. The store must then have all its data or
// say what is wrong, and a salvage must account for every point.

#include <array>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "service/collection/id_index.h"
#include "service/store/backup.h"
#include "service/store/salvage.h"
#include "tests/support/expect.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

namespace fs = std::filesystem;
using Files = std::map<fs::path, std::string>;
using Collections = std::map<std::string, Model>;

Files ReadFiles(const fs::path& dir) {
  Files files;
  for (const auto& entry : fs::recursive_directory_iterator(dir)) {
    if (entry.is_regular_file())
      files[relative(entry.path(), dir)] = ReadFile(entry.path());
  }
  return files;
}

void WriteFiles(const Files& files, const fs::path& dir) {
  remove_all(dir);
  for (const auto& [name, bytes] : files) {
    create_directories((dir / name).parent_path());
    std::ofstream(dir / name, std::ios::binary) << bytes;
  }
}

// The cache is so small that recovery has to write pages.
StoreOptions SmallStoreAt(const fs::path& dir) {
  return {.storage = {.data_dir = dir, .cache_bytes = 16 << 10},
          .checkpoint_interval = absl::InfiniteDuration()};
}

// Reads every point twice: from the tree, and by its id.
absl::StatusOr<Collections> ReadCollections(Store& store) {
  const SnapshotPtr snapshot = store.snapshot();
  Collections all;
  for (const CollectionPtr& collection : snapshot->collections.All()) {
    ASSIGN_OR_RETURN(const Model model, ReadModel(collection->tree));
    std::vector<absl::string_view> ids;
    for (const auto& [id, position] : model) ids.emplace_back(id);
    ASSIGN_OR_RETURN(const PointList found,
                     FindPositions(*collection, snapshot->tables, ids));
    for (size_t i = 0; i < found.size(); ++i)
      all[collection->name][std::string(found.id(i))] =
          ToVector(found.position(i));
    all.try_emplace(collection->name);
  }
  return all;
}

Model Row(const std::string& prefix, int count, double y) {
  Model model;
  for (int x = 0; x < count; ++x) model[absl::StrCat(prefix, x)] = {1.0 * x, y};
  return model;
}

enum class Origin : uint8_t { kCleanStop, kKill, kBackup, kFormat1 };

Files MakeStore(Origin origin) {
  if (origin == Origin::kFormat1) return ReadFiles(NIGH_TEST_DATA "/format-1");
  TestStore store;
  const Space space = Space::Cartesian(2);
  store.Load("saved", space, Row("s", 300, 0));
  store.Load("dropped", space, Row("d", 20, 0));
  Must(store->checkpointer().Run());

  for (int i = 0; i < 6; ++i) {
    Must(WritePoints(*store, "saved",
                     ToChanges(space, Row("s", 50 - 8 * i, i + 1),
                               {absl::StrCat("s", 200 + i)})));
  }
  Must(DropCollection(*store, "dropped"));
  store.Load("imported", space, Row("i", 100, 0));
  Must(WritePoints(*store, "imported", ToChanges(space, Row("last", 2, 1))));

  if (origin == Origin::kBackup) {
    Must(WriteBackup(*store->snapshot(), 3, store.dir() / "backup"));
    return ReadFiles(store.dir() / "backup");
  }
  if (origin == Origin::kCleanStop) Must(store->checkpointer().Run());
  store.Close();
  return ReadFiles(store.options().storage.data_dir);
}

// Returns a description of each harm, and the bytes that it leaves, if any.
std::map<std::string, std::optional<std::string>> HarmsTo(
    const std::string& bytes, Random& random) {
  int rounds = 1;
  if (const char* text = std::getenv("NIGH_DAMAGE_ROUNDS"))
    Require(absl::SimpleAtoi(text, &rounds), "NIGH_DAMAGE_ROUNDS");

  std::map<std::string, std::optional<std::string>> harms = {{"removed", {}}};
  // Most of a segment of the log is zeros that were never written.
  const size_t used = bytes.find_last_not_of('\0') + 1;
  for (int round = 0; used > 0 && round < rounds; ++round) {
    const size_t length = round % 2 == 0 ? random() % used : used - round / 2;
    if (length < used)
      harms[absl::StrCat("cut to ", length)] = bytes.substr(0, length);
    for (const size_t at :
         {random() % used, used - 1 - random() % std::min<size_t>(used, 64)}) {
      std::string flipped = bytes;
      flipped[at] ^= static_cast<char>(1 << random() % 8);
      harms[absl::StrCat("flipped at ", at)] = flipped;
    }
  }
  return harms;
}

class DamageTest : public testing::TestWithParam<Origin> {
 protected:
  DamageTest() {
    WriteFiles(sound, dir);
    const auto store = Must(Store::Open(SmallStoreAt(dir)));
    expected = Must(ReadCollections(*store));
    revision = store->snapshot()->revision;
  }

  // Returns whether the store said that it was damaged.
  bool ExpectWholeOrNoticed(const Files& harmed) {
    WriteFiles(harmed, dir);
    const auto store = Store::Open(SmallStoreAt(dir));
    if (!store.ok()) {
      EXPECT_THAT(
          store.status(),
          testing::AnyOf(Fails(absl::StatusCode::kDataLoss, "damaged"),
                         Fails(absl::StatusCode::kDataLoss, "missing"),
                         Fails(absl::StatusCode::kFailedPrecondition, "disk")));
      Files after = ReadFiles(dir);
      std::erase_if(after, [&](const auto& file) {
        return file.first.filename() == "LOCK" && !harmed.contains(file.first);
      });
      EXPECT_TRUE(after == harmed) << "the refusal changed a file";
      return true;
    }

    EXPECT_EQ((*store)->snapshot()->revision, revision);
    const absl::StatusOr<Collections> read = ReadCollections(**store);
    if (read.ok()) {
      EXPECT_TRUE(*read == expected) << "data was lost in silence";
      return false;
    }
    EXPECT_THAT(read.status(), Fails(absl::StatusCode::kDataLoss, "damaged"));
    EXPECT_THAT(Problems(**store), testing::Not(testing::IsEmpty()));
    return true;
  }

  void ExpectSalvageAccountsForEveryPoint(const Files& harmed) {
    WriteFiles(harmed, dir);
    const fs::path copy = scratch.path() / "salvaged";
    remove_all(copy);
    const absl::StatusOr<SalvageReport> report =
        Salvage(SmallStoreAt(dir), copy);
    EXPECT_TRUE(ReadFiles(dir) == harmed) << "the salvage changed a file";
    // Format 1 has no copy of its checkpoint.
    if (GetParam() == Origin::kFormat1 && absl::IsDataLoss(report.status()))
      return;
    ASSERT_EQ(report.status(), absl::OkStatus());

    const auto store = Must(Store::Open(SmallStoreAt(copy)));
    EXPECT_THAT(Problems(*store), testing::IsEmpty());
    EXPECT_GE(store->snapshot()->revision, revision);
    Collections saved = Must(ReadCollections(*store));
    if (saved == expected) return;
    ASSERT_THAT(report->damage, testing::Not(testing::IsEmpty()));
    if (GetParam() == Origin::kFormat1 ||
        absl::StrContains(report->damage.back(), "may be lost"))
      return;

    for (const auto& [name, model] : expected) {
      const SalvageReport::CollectionCounts& counts =
          report->collections.at(name);
      uint64_t unnamed = 0;
      for (const auto& [id, position] : model) {
        const auto found = saved[name].find(id);
        if (found == saved[name].end()) {
          unnamed += counts.lost_ids.contains(id) ? 0 : 1;
        } else {
          EXPECT_TRUE(found->second == position &&
                      !counts.lost_ids.contains(id))
              << id;
        }
      }
      EXPECT_LE(unnamed, counts.unnamed_lost_points) << name;
      EXPECT_EQ(counts.saved_points, saved[name].size()) << name;
    }
  }

  const ScratchDirectory scratch;
  const fs::path dir = scratch.path() / "data";
  const Files sound = MakeStore(GetParam());
  Collections expected;
  uint64_t revision = 0;
};

TEST_P(DamageTest, NoHarmToOneFileGoesUnnoticed) {
  Random random(TestSeed());
  int noticed = 0;
  for (const auto& [name, bytes] : sound) {
    for (const auto& [harm, left] : HarmsTo(bytes, random)) {
      // In format 1, harm to the end of the log looks like a crash.
      if (GetParam() == Origin::kFormat1 && name.extension() == ".log" && left)
        continue;
      SCOPED_TRACE(absl::StrCat(name.string(), " ", harm));
      Files harmed = sound;
      harmed.erase(name);
      if (left) harmed[name] = *left;
      if (!ExpectWholeOrNoticed(harmed)) continue;
      // A salvage is slow, so only some of the harms get one.
      if (++noticed % 3 == 0) ExpectSalvageAccountsForEveryPoint(harmed);
    }
  }
  EXPECT_GT(noticed, 20);
}

TEST_P(DamageTest, AMissingDirectoryIsRefused) {
  for (const char* missing : {"catalog", "disk-0", "disk-1"}) {
    SCOPED_TRACE(missing);
    Files harmed = sound;
    std::erase_if(harmed, [&](const auto& file) {
      return file.first.parent_path() == missing;
    });
    EXPECT_TRUE(ExpectWholeOrNoticed(harmed));
    EXPECT_FALSE(exists(dir / missing));
  }
}

std::string OriginName(const testing::TestParamInfo<Origin>& test) {
  constexpr std::array kNames = {"AfterAStop", "AfterAKill", "InABackup",
                                 "InFormat1"};
  return kNames.at(static_cast<size_t>(test.param));
}

INSTANTIATE_TEST_SUITE_P(, DamageTest,
                         testing::Values(Origin::kCleanStop, Origin::kKill,
                                         Origin::kBackup, Origin::kFormat1),
                         OriginName);

TEST(SalvageTest, FindsTheLeavesBeneathALostRoot) {
  TestStore store;
  const Model model = Row("p", 500, 0);
  {
    const CollectionPtr c = store.Load("c", Space::Cartesian(2), model);
    const PageId root = c->tree.root.link.id;
    Must(store->pages().disks()[root.disk()].Delete(c->tree.pages->file().id(),
                                                    {&root, 1}));
  }
  Must(store->checkpointer().Run());
  store.Close();

  const SalvageReport report =
      Must(Salvage(store.options(), store.dir() / "new"));
  EXPECT_THAT(report.damage,
              testing::ElementsAre(testing::HasSubstr("is missing")));
  store.options().storage.data_dir = store.dir() / "new";
  Must(store.Reopen());
  EXPECT_EQ(store.Read("c"), model);
}

TEST(SalvageTest, AppliesTheWritesOnBothSidesOfADamagedRecordOnce) {
  TestStore store;
  const Space space = Space::Cartesian(2);
  const auto write = [&](const std::string& id, double x,
                         const std::string& write_id) {
    Command command = WriteCommand("c", ToChanges(space, {{id, {x, 0}}}));
    command.mutable_write_id()->set_id(HashWriteId(write_id));
    return command;
  };
  store.Load("c", space, {});
  Must(store->writes().Run(write("moved", 1, "first")));
  Must(store->checkpointer().Run());
  Must(store->writes().Run(write("moved", 2, "second")));
  Must(store->writes().Run(write("unlucky", 3, "third")));
  CommandBatch batch;
  *batch.add_commands() = write("moved", 1, "first");
  *batch.add_commands() = write("later", 4, "fourth");
  const uint64_t last = Must(Must(store->applier().Apply(batch))[1]).revision();
  store.Close();
  ASSERT_EQ(DamageFiles(store.dir(), "unlucky"), 1);

  const SalvageReport report =
      Must(Salvage(store.options(), store.dir() / "new"));
  EXPECT_THAT(report.damage,
              testing::ElementsAre(testing::HasSubstr(
                  absl::StrCat("after revision ", last - 2, " may be lost"))));
  store.options().storage.data_dir = store.dir() / "new";
  Must(store.Reopen());
  EXPECT_EQ(store.Read("c"), (Model{{"moved", {2, 0}}, {"later", {4, 0}}}));
  EXPECT_GT(store->snapshot()->revision, last);
}

}  // namespace
}  // namespace nigh
