// Fuzzes the file readers and the polyline decoder.

#include <cmath>

#include "base/polyline.h"
#include "base/utf8.h"
#include "clients/cli/output/json.h"
#include "clients/files/point_file.h"
#include "clients/files/route_file.h"
#include "service/rpc/request/point.h"
#include "tests/fuzz/targets.h"
#include "tests/support/scratch.h"

namespace nigh::fuzz {
namespace {

using Seeds = std::vector<std::string>;

void CheckPoints(files::PointFile& file) {
  file.Choices();
  file.Warnings();
  if (file.dimensions() > kMaxDimensions)
    return;  // No collection can be made for it.
  const Space space = file.dimensions() == 0
                          ? Space::Globe()
                          : Space::Cartesian(file.dimensions());
  while (!file.done()) {
    const absl::StatusOr<v1::Point> point = file.Next();
    CheckInvariant(point.ok(), "a file that was checked can be read");
    const std::string bytes = point->SerializeAsString();
    CheckInvariant(v1::Point().ParseFromString(bytes), "its text is UTF-8");
    std::string record;
    const auto stored =
        rpc::ToRecord("point", *point, space, std::nullopt, record);
    CheckInvariant(stored.ok(), stored.status().message());
    CheckInvariant(
        files::JsonParser().Parse(cli::RowJson({.point = &*point})).ok(),
        "it prints as JSON");
  }
}

bool ReadAnyFile(absl::string_view bytes) {
  static const ScratchDirectory kScratch;
  const std::string path = kScratch.Write("file", std::string(bytes));
  const auto file =
      files::PointFile::Open(path, {.skip_bad_rows = bytes.size() % 2 == 0});
  if (file.ok()) CheckPoints(**file);
  return files::ReadRouteFile(path, {}).ok() || file.ok();
}

Seeds CsvSeeds() {
  return {
      "id,name,lat,lng\n01,\"a, \"\"b\"\"\",1.5,-2\n,'=x,3,4\n",
      "lat,lng,active_from\n1,2,2027-01-01T00:00Z\n3,4,\n",
      "Title\r\nX;Y;n\r\n1,5;2;1.234,5\r\nTotal;;\r\n",
      "PK\tthe_geom\n1\tSRID=4326;POINT Z (1 2 3)\n2\tLINESTRING (1 2, 3 4)\n",
      "Location|n\xE9\n33\26052'12\"S 151\26012'E|S\xE3o\n",
      "lat,ns,lon,ew\n1,S,2,W\n",
      "id,coord_1,coord_2,a:text,b:json\nx,1e3,2,4,\"{\"\"c\"\":[null]}\"\n",
      std::string("\xFF\xFEx\0,\0y\0\n\0001\0,\0002\0", 16)};
}

Seeds JsonSeeds() {
  return {
      R"({"type":"FeatureCollection","features":[{"type":"Feature","id":1,"expires_at":null,"geometry":{"type":"Point","coordinates":[1,2]},"properties":{"a":[true,{"b":"\u00e9"}]}}],"crs":{"properties":{"name":"CRS84"}}})",
      "{\"lat\":1,\"lng\":\"2\",\"features\":[]}\n{\"location\":{\"lat\":1,"
      "\"lon\":2}}\n",
      R"([{"id":"a","cartesian":[1,2,3],"active_until":"2027-01-01T00:00Z","properties":{"n":18446744073709551615}}])",
      R"({"type":"GeometryCollection","geometries":[{"type":"MultiLineString","coordinates":[[[1,2],[3,4]]]}]})"};
}

Seeds XmlSeeds() {
  return {
      R"(<?xml version="1.0" encoding="ISO-8859-1"?><gpx><wpt lat="1" lon="2"><name>&#233;</name><link href="a"/><extensions><x:a><![CDATA[4]]></x:a></extensions></wpt><rte><rtept lat="1" lon="2"/></rte><trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>)",
      R"(<!DOCTYPE kml [<!ENTITY e "x">]><kml><Placemark id="p"><name>&e;</name><ExtendedData><Data name="expires_at"><value>2027-01-01T00:00Z</value></Data><SimpleData name="b">1</SimpleData></ExtendedData><Point><coordinates>1, 2,0</coordinates></Point></Placemark><Placemark><gx:Track><gx:coord>1 2 3</gx:coord></gx:Track><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark></kml>)"};
}

bool ReadAnyPolyline(absl::string_view text) {
  const auto vertices = DecodePolyline(
      text, static_cast<uint32_t>(1 + text.size() % 10), "precision", 1000);
  if (!vertices.ok()) {
    CheckInvariant(IsUtf8(vertices.status().message()), "its error is text");
    return false;
  }
  for (const auto& [lat, lng] : *vertices)
    CheckInvariant(std::abs(lat) <= 90 && std::abs(lng) <= 180,
                   "it is on the globe");
  return true;
}

}  // namespace

std::vector<Target> FileTargets() {
  return {{"csv", ReadAnyFile, CsvSeeds},
          {"json", ReadAnyFile, JsonSeeds},
          {"xml", ReadAnyFile, XmlSeeds},
          {"polyline", ReadAnyPolyline,
           [] { return Seeds{"_p~iF~ps|U_ulLnnqC"}; }}};
}

}  // namespace nigh::fuzz
