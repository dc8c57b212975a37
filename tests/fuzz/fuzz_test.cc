// Runs each fuzz target on its seeds, and on every input that once broke it.

#include "gtest/gtest.h"

#include <filesystem>

#include "tests/fuzz/targets.h"
#include "tests/support/scratch.h"

namespace nigh::fuzz {
namespace {

using FuzzTest = testing::TestWithParam<Target>;

TEST_P(FuzzTest, AcceptsItsSeedsAndSurvivesItsFindings) {
  const Target& target = GetParam();
  for (const std::string& seed : target.seeds()) {
    EXPECT_TRUE(target.run(seed)) << testing::PrintToString(seed);
    for (size_t size = 0; size < seed.size(); size += 1 + seed.size() / 16)
      target.run(seed.substr(0, size));
  }
  for (const auto& finding :
       std::filesystem::directory_iterator(NIGH_FINDINGS)) {
    if (finding.path().filename().string().starts_with(target.name + "-"))
      target.run(ReadFile(finding));
  }
}

INSTANTIATE_TEST_SUITE_P(, FuzzTest, testing::ValuesIn(AllTargets()),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace nigh::fuzz
