#include "storage/table.h"

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "tests/support/expect.h"
#include "tests/support/samples.h"
#include "tests/support/scratch.h"

namespace nigh {
namespace {

using Pairs = std::map<std::string, std::string>;

void ExpectTable(const Table& table, const CatalogView& view,
                 const Pairs& model) {
  using List = std::vector<std::pair<std::string, std::string>>;
  List scanned;
  const auto add = [&](absl::string_view key, absl::string_view value) {
    scanned.emplace_back(key, value);
    return absl::OkStatus();
  };
  Must(table.Scan(view, add, "2", "7"));
  EXPECT_EQ(scanned, List(model.lower_bound("2"), model.lower_bound("7")));
  for (int i = 0; i < 100; ++i) {
    const auto expected = model.find(absl::StrCat(i));
    EXPECT_EQ(Must(table.Get(view, absl::StrCat(i))),
              expected == model.end() ? std::nullopt
                                      : std::optional(expected->second));
  }
}

TEST(TableTest, ViewsNeverChangeAndARestartFindsTheLastCheckpoint) {
  const ScratchDirectory scratch;
  const StorageOptions options = {.data_dir = scratch.path()};
  Random random(TestSeed());
  Pairs saved;
  for (int start = 0; start < 3; ++start) {
    const auto catalog = Must(Catalog::Open(options));
    Must(catalog->MakeWritable());
    const auto table = catalog->OpenTable(1);
    Pairs model = saved;
    Pairs frozen = saved;
    std::vector<std::pair<CatalogView, Pairs>> views;
    for (int step = 0; step < 60; ++step) {
      // The memory of versions that no view needs is used again.
      for (; !views.empty() && random() % 2 == 0; views.erase(views.begin()))
        ExpectTable(*table, views[0].first, views[0].second);
      views.emplace_back(catalog->view(), model);
      TableBatch batch;
      for (int i = 0; i < 8; ++i) {
        const std::string key = absl::StrCat(random() % 100);
        if (random() % 3 == 0) {
          batch.Add(1, {key});
          model.erase(key);
        } else {
          batch.Add(1, {key, model[key] = std::string(random() % 3, 'v')});
        }
        batch.Add(2, {key, "another table's"});
      }
      catalog->Apply(batch);
      if (step % 7 == 3) {
        catalog->FreezeChanges();
        frozen = model;
      } else if (step % 11 == 5) {
        Must(catalog->SaveCheckpoint("checkpoint"));
        saved = frozen;
      }
    }
    for (const auto& [view, expected] : views)
      ExpectTable(*table, view, expected);
  }
}

}  // namespace
}  // namespace nigh
