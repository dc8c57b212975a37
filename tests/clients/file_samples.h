#ifndef NIGH_TESTS_CLIENTS_FILE_SAMPLES_H_
#define NIGH_TESTS_CLIENTS_FILE_SAMPLES_H_

// Helpers and sample files for the tests of the file readers.

#include <string>

#include "clients/files/options.h"

namespace nigh::files {

// Reads a file with these bytes. Returns a line for each point, or the error
// message.
std::string Read(const std::string& bytes, const FileOptions& options = {});

// Returns the notices and warnings for a file, which must be readable.
std::string Notices(const std::string& bytes, const FileOptions& options = {});

// Converts UTF-8 `text` to `encoding`.
std::string Encode(std::string text, const char* encoding);

inline constexpr const char* kGpx = R"(
<?xml version="1.0" encoding="ISO-8859-1"?>
<gpx xmlns:x="y"><metadata><name>Trip</name></metadata>
<wpt lat="1" lon="2"><ele>7.5</ele><name>001</name><link href="l"/><link href="m"/>
  <extensions><x:kind><![CDATA[a & é]]></x:kind></extensions></wpt>
<rte><rtept lat="9" lon="9"/></rte>
<trk><trkseg><trkpt lat="3" lon="4"/></trkseg><trkseg><trkpt lat="5" lon="6"/></trkseg></trk>
</gpx>)";

inline constexpr const char* kKml = R"(<kml><Document><Folder>
<Placemark id="p"><name>A &amp; B</name><LookAt><latitude>7</latitude></LookAt>
  <ExtendedData><Data name="n"><value>4</value></Data>
  <SchemaData><SimpleData name="zip">007</SimpleData></SchemaData></ExtendedData>
  <MultiGeometry><Point><coordinates> 2, 1,0 </coordinates></Point><Polygon/></MultiGeometry>
</Placemark>
<Placemark><LineString><coordinates>4,3,0
  6,5</coordinates></LineString></Placemark>
</Folder></Document></kml>)";

}  // namespace nigh::files

#endif  // NIGH_TESTS_CLIENTS_FILE_SAMPLES_H_
