#include <filesystem>
#include <map>
#include <string>

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "storage/database.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

using Values = std::map<std::string, std::string>;

void WriteAtRandom(Random& random, Database& database, Values& values) {
  for (int i = 0; i < 400; ++i) {
    // Each first letter has files of its own.
    const std::string key =
        absl::StrCat(random() % 2 == 0 ? "a" : "b", random() % 400);
    rocksdb::WriteBatch batch;
    if (random() % 4 == 0) {
      values.erase(key);
      Must(database.Translate(batch.Delete(key)));
    } else {
      values[key] = absl::StrCat(random());
      Must(database.Translate(batch.Put(key, values[key])));
    }
    Must(database.Write(batch));
  }
  Must(database.Flush());
}

TEST(RepairTest, KeepsTheNewestValuesFromFilesOfEveryLevel) {
  const ScratchDirectory scratch;
  const std::filesystem::path dir = scratch.path() / "catalog";
  const auto open = [&](const StorageOptions& options) {
    return Must(Database::Open("the catalog", dir, DatabaseRole::kCatalog, 20,
                               options));
  };
  Random random(TestSeed());
  Values expected;
  {
    const auto database = open({});
    for (int i = 0; i < 3; ++i) WriteAtRandom(random, *database, expected);
    // A snapshot keeps the compaction from erasing the sequence numbers.
    const rocksdb::Snapshot* snapshot = database->db().GetSnapshot();
    WriteAtRandom(random, *database, expected);
    Must(
        database->Translate(database->db().CompactRange({}, nullptr, nullptr)));
    database->db().ReleaseSnapshot(snapshot);
    for (int i = 0; i < 2; ++i) WriteAtRandom(random, *database, expected);
  }
  ASSERT_TRUE(remove(dir / "CURRENT"));

  const auto repaired = open({.repair_dir = scratch.path() / "repair"});
  EXPECT_TRUE(absl::IsDataLoss(repaired->damage()));
  Values found;
  Must(repaired->Scan("a", "c", [&](auto key, auto value) {
    found.emplace(key, value);
    return absl::OkStatus();
  }));
  EXPECT_EQ(found, expected);
  for (const auto& [key, value] : expected)
    EXPECT_EQ(Must(repaired->Get(key)), value);
}

}  // namespace
}  // namespace nigh
