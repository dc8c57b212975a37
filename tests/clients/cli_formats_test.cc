#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "clients/files/json/values.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "nigh/client.h"
#include "tests/clients/cli_test.h"
#include "tests/support/must.h"

namespace nigh {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;
using ::testing::StartsWith;

TEST_F(CliTest, PrintsEachFormat) {
  const std::string query = "nearest cities -33.87,151.21 --format ";
  EXPECT_EQ(Output(query + "json"), R"(
[
{"distance":0,"id":"01","lat":-33.87,"lng":151.21,"properties":{"name":"Sydney"}}
]
)");
  EXPECT_EQ(Output(query + "csv"),
            "\ndistance,id,lat,lng,name\n0,01,-33.87,151.21,Sydney\n");
  EXPECT_EQ(Output(query + "geojson"), R"(
{"type":"FeatureCollection","features":[
{"type":"Feature","id":"01","geometry":{"type":"Point","coordinates":[151.21,-33.87]},"properties":{"distance":0,"name":"Sydney"}}
]}
)");
  EXPECT_EQ(Output(query + "json --where none"), "\n[]\n");
  EXPECT_THAT(
      Output("along cities -34,151 -34.1,150.9 -35,149 --format geojson"),
      ContainsRegex(
          R"("LineString","coordinates":\[\[[^]]*\],\[150.9,-34.1\],\[[^]]*\]\].*Sydney)"));
  EXPECT_EQ(Output("within posts 0,0 --radius 5 --count --format json"),
            "\n{\"count\":2}\n");
  EXPECT_EQ(Output("drop posts --format csv"),
            "\ncollection,revision\nposts,5\n");
  EXPECT_THAT(Output("status --format json"), HasSubstr(R"("points":3,)"));
  EXPECT_THAT(Output("drop cities --format geojson"), StartsWith("2 "));
  EXPECT_THAT(Output("watch cities 0,0 --updates 1 --format json"),
              StartsWith("\n[{\"revision\":5,"));
}

TEST_F(CliTest, EscapesFormulasInCsv) {
  Output(
      "put cities =1+1 -1,-2 --set @a=+cmd --set n=-5 --set t='-x --set u=\tx");
  EXPECT_EQ(Output("get cities =1+1 --format csv"),
            "\nid,lat,lng,'@a,n,t,u\n'=1+1,-1,-2,'+cmd,-5,''-x,\"'\tx\"\n");
}

// Returns random points whose ids, keys and values are hard for some format to
// hold.
v1::UpsertPointsRequest AwkwardPoints(const std::string& collection,
                                      uint32_t seed) {
  const std::vector<std::string> texts = {
      "007",        "4",           "1,234.5",    " padded ",    "=1+1",
      "'=x",        "'",           "NA",         "a,b;c|d",     "\"",
      "two\nlines", "POINT (1 2)", "1.5, 2.5",   "id",          "lat",
      "Longitude",  "x",           "coord_1",    "active_from", "Expires At",
      "name",       "n:json",      "properties", "geometry",    "distance",
      "features",   "東京",        "Total",      "-",           "</script>"};
  const std::vector<std::string> others = {"0",
                                           "-0.0",
                                           "4",
                                           "-1.5",
                                           "1e300",
                                           "5e-324",
                                           "9007199254740992",
                                           "0.30000000000000004",
                                           "true",
                                           "null",
                                           "\"\"",
                                           "[]",
                                           R"("\r\n\u0000\ufeff")",
                                           R"({"a":[1,{"b":null}]})"};
  std::mt19937 random(seed);
  const auto pick = [&](const auto& list) {
    return list[random() % list.size()];
  };
  const std::vector keys = {pick(texts), pick(texts), pick(texts), pick(texts),
                            std::string()};
  v1::UpsertPointsRequest request;
  request.set_collection(collection);
  for (int i = 0; i < 3; ++i) {
    v1::Point& point = *request.add_points();
    point.set_id(pick(texts));
    const double x = std::uniform_real_distribution(-90.0, 90.0)(random);
    if (collection == "posts") {
      point.mutable_location()->mutable_coords()->Resize(2, x * 1e10);
    } else {
      point.mutable_location()->set_lat(x);
      point.mutable_location()->set_lng(-2 * x);
    }
    if (random() % 2 == 0) point.mutable_active_from()->set_nanos(1);
    if (random() % 2 == 0)
      point.mutable_expires_at()->set_seconds(200'000'000'000);
    for (int j = 0; j < 3; ++j) {
      auto& value = (*point.mutable_properties()->mutable_fields())[pick(keys)];
      value = Must(files::JsonParser().Parse(
          random() % 3 == 0 ? pick(others) : files::ToJson(pick(texts))));
    }
  }
  return request;
}

TEST_F(CliTest, ExportAndImportRoundTrip) {
  Client client(server().address());
  for (uint32_t seed = 0; seed < 30; ++seed) {
    const std::string name = seed % 3 == 0 ? "posts" : "cities";
    Nigh("import " + name + " - --replace", "id,lat,lng\n");
    const v1::UpsertPointsRequest request = AwkwardPoints(name, seed);
    Must(client.UpsertPoints(request));
    const auto fetch = [&](const std::string& collection) {
      v1::GetPointsRequest get;
      get.set_collection(collection);
      for (const v1::Point& point : request.points()) get.add_ids(point.id());
      return Must(client.GetPoints(get)).DebugString();
    };
    for (const std::string format : {"csv", "json", "geojson"}) {
      const ProcessResult file =
          Nigh(absl::StrCat("export ", name, " --format ", format));
      if (name == "posts" && format == "geojson") {
        EXPECT_THAT(file.err, HasSubstr("GeoJSON is for the globe"));
        continue;
      }
      const ProcessResult copy =
          Nigh("import copy-" + name + " - --replace", file.out);
      ASSERT_EQ(copy.exit_code, 0) << file.out << file.err << copy.err;
      ASSERT_EQ(fetch("copy-" + name), fetch(name)) << file.out;
    }
  }
}

}  // namespace
}  // namespace nigh
