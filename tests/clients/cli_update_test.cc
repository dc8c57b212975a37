// Tests `nigh update`. The commands of docs/fleet.md cover its everyday use.

#include "gmock/gmock.h"
#include "gtest/gtest.h"

#include <string>

#include "tests/clients/cli_test.h"

namespace nigh {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

TEST_F(CliTest, UpdateKeepsWhatItDoesNotName) {
  EXPECT_EQ(Output("update cities 01 -34,151 --set size=5"),
            "\nUpdated '01' in 'cities'.\n");
  EXPECT_THAT(Output("get cities 01 --format csv"),
              HasSubstr("01,-34,151,Sydney,5"));
  Nigh("update cities 01 --unset name");
  EXPECT_THAT(Output("get cities 01 --format csv"), HasSubstr("01,-34,151,5"));
  EXPECT_EQ(Output("update posts d -1,2 --create"),
            "\nCreated 'd' in 'posts'.\n");
}

TEST_F(CliTest, UpdateHasAnExitCodeForEachOutcome) {
  EXPECT_EQ(Nigh("update posts a --set at=2 --newer-by at").exit_code, 0);
  EXPECT_THAT(Output("update posts a --set at=2 --newer-by at"),
              StartsWith("9 nigh: 'a' is unchanged"));
  EXPECT_THAT(Output("update posts a --set at=3 --where at>2"),
              StartsWith("8 nigh: 'a' is unchanged"));
  EXPECT_THAT(Output("update posts z 1,1"), StartsWith("3 "));
  const std::string half(40'000, 'x');
  EXPECT_EQ(Nigh("update posts a --set one=" + half).exit_code, 0);
  EXPECT_THAT(Output("update posts a --set two=" + half),
              StartsWith("2 nigh: 'a' is unchanged"));
}

TEST_F(CliTest, UpdatePrintsAFailedOutcomeForPrograms) {
  const std::string claim = "update posts a --set job=1 --where !job --format ";
  EXPECT_THAT(Output(claim + "csv"),
              StartsWith("\ncollection,id,outcome,revision\nposts,a,updated,"));
  const ProcessResult second = Nigh(claim + "json");
  EXPECT_EQ(second.exit_code, 8);
  EXPECT_THAT(second.out, HasSubstr("\"condition-failed\""));
}

TEST_F(CliTest, UpdateRejectsMistakes) {
  for (const char* flags :
       {"", " --create --set a=1", " 1,2,3", " --set a", " --set a=1 --unset a",
        " 1,1 --newer-by at", " 1,1 --where a=>1", " --ttl soon"}) {
    EXPECT_EQ(Nigh(std::string("update posts a") + flags).exit_code, 2)
        << flags;
  }
}

}  // namespace
}  // namespace nigh
