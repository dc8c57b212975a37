#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "clients/cli/notation.h"
#include "clients/files/route_file.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/clients/file_samples.h"
#include "tests/support/scratch.h"

namespace nigh::files {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

// Returns the vertices and then the notices, or the error message.
std::string Route(const std::string& bytes, const RouteOptions& options = {}) {
  const ScratchDirectory scratch;
  const auto route = ReadRouteFile(scratch.Write("route", bytes), options);
  if (!route.ok()) return std::string(route.status().message());
  std::string text;
  for (const v1::Location& vertex : route->vertices)
    absl::StrAppend(&text, cli::FormatLocation(vertex), " ");
  return text + absl::StrJoin(route->notices, " ");
}

TEST(RouteFileTest, ReadsALineFromAnyFormat) {
  for (
      const char* bytes :
      {kGpx, kKml, R"({"type":"LineString","coordinates":[[4,3],[6,5]]})",
       R"({"features":[{"geometry":{"type":"MultiLineString","coordinates":[[[4,3]],[[6,5]]]}}]})",
       R"(<kml><Placemark><gx:Track><gx:coord>4 3 0</gx:coord><gx:coord>6 5 0</gx:coord></gx:Track></Placemark></kml>)",
       R"(<gpx><rte><rtept lat='3' lon='4'><extensions><x:rpt lat='5' lon='6'/></extensions></rtept></rte></gpx>)",
       "lat,lon\n3,4\n5,6\n", "wkt\n\"LINESTRING (4 3, 6 5)\"",
       "_}hQ_glW_seK_seK\r\n", "\"_}hQ_glW_seK_seK\""}) {
    EXPECT_THAT(Route(bytes), StartsWith("3,4 5,6 Read ")) << bytes;
  }
  EXPECT_THAT(Route(kGpx), HasSubstr("from 2 parts"));
  EXPECT_THAT(Route(kGpx, {.prefers_points = true}), StartsWith("1,2 Read "));
  EXPECT_THAT(Route("_}hQ_glW", {.precision = 6}), StartsWith("0.3,0.4 "));
}

TEST(RouteFileTest, ExplainsInvalidFiles) {
  EXPECT_THAT(Route("_}hQ_gl"), HasSubstr("cut short"));
  EXPECT_THAT(Route(R"({"type":"LineString","coordinates":[[1,151]]})"),
              HasSubstr("--swap"));
  EXPECT_THAT(Route(kKml, {.max_vertices = 1}),
              HasSubstr("more than 1 position"));
  EXPECT_THAT(Route("<gpx/>"), StartsWith("it holds no "));
  EXPECT_THAT(Route("shape_id,lat,lon\na,1,2\nb,1,2"),
              StartsWith("line 3: a second shape_id"));
}

}  // namespace
}  // namespace nigh::files
