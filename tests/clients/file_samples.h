#ifndef NIGH_TESTS_CLIENTS_FILE_SAMPLES_H_
#define NIGH_TESTS_CLIENTS_FILE_SAMPLES_H_

// What the tests of the file readers share.

#include <string>

#include "clients/files/options.h"

namespace nigh::files {

// The points of a file with these bytes, or the error's message.
std::string Read(const std::string& bytes, const FileOptions& options = {});

// All that the user is told of a file that can be read.
std::string Notices(const std::string& bytes, const FileOptions& options = {});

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
