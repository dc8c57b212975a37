#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/clients/file_samples.h"
#include "tests/support/scratch.h"

namespace nigh::files {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

TEST(XmlFileTest, ReadsWaypointsAndPlacemarks) {
  for (const char* encoding : {"UTF-8", "ISO-8859-1", "UTF-16"}) {
    EXPECT_EQ(Read(Encode(kGpx, encoding)),
              "1 1,2 ele=7.5 kind='a & é' link='l' link_2='m' name='001'\n");
  }
  EXPECT_EQ(Read(kKml), "p 1,2 n=4 name='A & B' zip='007'\n");
  EXPECT_THAT(Notices(kKml), HasSubstr("1 row (line 7) with a line"));
}

TEST(XmlFileTest, ExplainsInvalidFiles) {
  EXPECT_THAT(Read(absl::StrReplaceAll(kGpx, {{"lat=\"1\"", "lat=\"x\""}})),
              StartsWith("line 4: 'lat' is 'x'"));
  EXPECT_THAT(Read(absl::StrReplaceAll(kKml, {{"&amp;", "&"}})),
              StartsWith("line 2: this is not XML"));
  EXPECT_THAT(Read(std::string(kKml, 400)), HasSubstr("cut short"));
  EXPECT_THAT(Read("<kml><NetworkLink/></kml>"), HasSubstr("another file"));
  EXPECT_THAT(Read("<html><body>404</html>"),
              HasSubstr("<html>, and so is not GPX or KML"));
  EXPECT_THAT(Read("<gpx><rte><rtept lat='1' lon='2'/></rte></gpx>"),
              HasSubstr("`nigh along`"));
}

TEST(XmlFileTest, DoesNotLoadExternalEntities) {
  const ScratchDirectory scratch;
  EXPECT_EQ(
      Read(absl::StrCat(
          "<!DOCTYPE gpx [<!ENTITY e SYSTEM '", scratch.Write("other", "text"),
          "'>]><gpx><wpt lat='1' lon='2'><name>a&e;</name></wpt></gpx>")),
      "1 1,2 name='a'\n");
}

}  // namespace
}  // namespace nigh::files
