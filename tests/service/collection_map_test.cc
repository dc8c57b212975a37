#include "service/collection/collection_map.h"

#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "tests/support/expect.h"
#include "tests/support/samples.h"

namespace nigh {
namespace {

TEST(CollectionMapTest, CopiesAreIndependentAndMatchTheModel) {
  using ByName = std::map<std::string, CollectionPtr>;
  Random random(TestSeed());
  std::vector<std::pair<CollectionMap, ByName>> copies(1);
  for (int step = 0; step < 3000; ++step) {
    if (step % 100 == 0) copies.push_back(copies[random() % copies.size()]);
    auto& [map, model] = copies.back();
    const std::string name = absl::StrCat(random() % 200);
    if (random() % 3 == 0) {
      map.Erase(name);
      model.erase(name);
      continue;
    }
    Tree tree = {.space = Space::Globe()};
    tree.root.summary = Summary(static_cast<int64_t>(random() % 100));
    map.Put(model[name] = std::make_shared<Collection>(
                Collection{.name = name, .tree = tree}));
  }

  for (const auto& [map, model] : copies) {
    std::vector<CollectionPtr> all;
    std::vector<CollectionPtr> due;
    for (const auto& [name, collection] : model) {
      EXPECT_EQ(map.Find(name), collection);
      all.push_back(collection);
      if (collection->tree.root.summary.expiry() <= 10)
        due.push_back(collection);
    }
    EXPECT_EQ(map.size(), model.size());
    EXPECT_EQ(map.Find("absent"), nullptr);
    EXPECT_EQ(map.All(), all);
    EXPECT_EQ(map.WithPointsExpiredBy(absl::FromUnixMicros(10)), due);
  }
}

}  // namespace
}  // namespace nigh
