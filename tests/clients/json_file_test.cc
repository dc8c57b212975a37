#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/clients/file_samples.h"

namespace nigh::files {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

constexpr const char* kFeature =
    R"({"type":"Feature","id":"01","geometry":{"type":"Point","coordinates":[2,1,99]},"properties":{"a":"]}\"","n":[1,null]}})";

TEST(JsonFileTest, ReadsFeaturesInEveryContainer) {
  const std::string point = "01 1,2 a=']}\"' n=[1,null]\n";
  for (
      const char* shape :
      {R"({"type":"FeatureCollection","bbox":[0],"features":[@,@],"x":{"features":[1]}})",
       "\uFEFF{ \"features\"\r\n: [\r\n@ ,\r\n@\r\n]}\r\n", "[@,@]", "@\n\n@",
       "\x1E@\n\x1E@\n", R"({"features":[@]} {"features":[@]})"}) {
    EXPECT_EQ(Read(absl::StrReplaceAll(shape, {{"@", kFeature}})),
              point + point)
        << shape;
  }
}

TEST(JsonFileTest, ReadsRecordsIdsAndTimes) {
  EXPECT_EQ(
      Read(R"([{"id":9007199254740993,"Latitude":1,"lon":"2","ok":true}])"),
      "9007199254740993 1,2 ok=true\n");
  EXPECT_EQ(Read(R"({"geometry":{"type":"MultiPoint","coordinates":[[2,1]]},
      "properties":{"OBJECTID":7.0,"LATITUDE":5,"active_from":"1970-01-01T00:01Z"}})"),
            "7 1,2 @60 LATITUDE=5\n");
}

TEST(JsonFileTest, ReadsRecordsFromCommonWebApis) {
  for (
      const char* bytes :
      {R"([{"id":"a","k":7,"the_geom":{"type":"Point","coordinates":[2,1]}}])",
       R"({"id":"a","k":7,"location":{"lat":1,"lon":2}})",
       R"({"features":[{"attributes":{"id":"a","k":7},"geometry":{"x":2,"y":1}}]})",
       R"({"elements":[{"id":"a","k":7,"lat":1,"lon":2}]})"}) {
    EXPECT_EQ(Read(bytes), "a 1,2 k=7\n") << bytes;
  }
  EXPECT_EQ(
      Read(
          R"({"lat":1,"lng":2,"features":[]} {"features":["wifi"],"lat":1,"lng":2,"geometry":null})"),
      "1 1,2 features=[]\n2 1,2 features=[\"wifi\"] geometry=null\n");
  EXPECT_EQ(Read(R"({"type":"FeatureCollection","features":[]})"), "");
}

TEST(JsonFileTest, ReportsTheLineOfABadItem) {
  const auto around = [](const char* middle) {
    return absl::StrCat(kFeature, "\n", middle, "\n", kFeature, "\n");
  };
  for (const char* line :
       {R"({"geometry": {)", "oops",
        R"({"geometry":{"type":"Point","coordinates":[1]}})",
        R"({"geometry":{"type":"MultiPoint","coordinates":[[1,2],[3,4]]}})"}) {
    EXPECT_THAT(Read(around(line)), StartsWith("line 2: ")) << line;
    EXPECT_THAT(Notices(around(line), {.skip_bad_rows = true}),
                HasSubstr("Skipped 1 row (line 2)"))
        << line;
  }
  EXPECT_THAT(Notices(around(R"({"geometry":null})")),
              HasSubstr("(line 2) with no coordinates"));
  EXPECT_THAT(
      Notices(around(R"({"geometry":{"type":"Polygon","coordinates":[]}})")),
      HasSubstr("(line 2) with a line or an area"));
  EXPECT_THAT(Read(absl::StrCat("{\"features\":[\n", kFeature),
                   {.skip_bad_rows = true}),
              HasSubstr("cut short"));
  EXPECT_THAT(Read("[{\"a\":" + std::string(100'000, '[') +
                   std::string(100'000, ']') + "}]"),
              HasSubstr("too deep"));
}

}  // namespace
}  // namespace nigh::files
