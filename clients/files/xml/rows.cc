#include "clients/files/xml/rows.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status_macros.h"
#include "base/utf8.h"
#include "clients/files/coordinates.h"
#include "clients/files/numbers.h"
#include "clients/files/xml/reader.h"

namespace nigh::files {
namespace {

using Locations = std::vector<v1::Location>;

constexpr size_t kMaxCells = 1024;

// Adds a cell, numbering any repeats of a name: "link", "link_2".
void AddCell(absl::string_view name, absl::string_view text, Row& row) {
  if (text.empty()) return;
  if (row.cells.size() == kMaxCells) {
    row.problem = "it has more than 1,024 fields";
    return;
  }
  const std::string numbered = absl::StrCat(name, "_");
  const auto earlier = std::ranges::count_if(row.cells, [&](const Cell& cell) {
    int number = 0;
    return cell.name == name ||
           (cell.name.starts_with(numbered) &&
            absl::SimpleAtoi(cell.name.substr(numbered.size()), &number));
  });
  const bool is_repeat =
      std::ranges::find(row.cells, name, &Cell::name) != row.cells.end();
  Cell& cell = row.cells.emplace_back(
      Cell{.name = is_repeat ? absl::StrCat(numbered, earlier + 1)
                             : std::string(name),
           .text = std::string(text)});
  // A name is always text, because waypoints are often named 001, 002 and so
  // on.
  if (name == "name") cell.value.emplace().set_string_value(cell.text);
}

class GpxParser {
 public:
  GpxParser(bool swap, Row& row) : swap_(swap), row_(row) {}

  void Read(const XmlElement& element) {
    if (element.name == "wpt") {
      AddPosition(element, row_.geometry.points);
      AddFields(element);
      return;
    }
    row_.geometry.is_planned_route = element.name == "rte";
    Locations& line = row_.geometry.lines.emplace_back();
    AddVertices(element, line);
  }

 private:
  // Garmin keeps the road from one rtept to the next in an extension, as rpt.
  void AddVertices(const XmlElement& parent, Locations& line) {
    for (const XmlElement& child : parent.children) {
      if (child.name == "trkpt" || child.name == "rtept" || child.name == "rpt")
        AddPosition(child, line);
      AddVertices(child, line);
    }
  }

  void AddPosition(const XmlElement& point, Locations& locations) {
    const absl::string_view lat = point.Attribute("lat");
    const absl::string_view lng = point.Attribute("lon");
    if (point.name == "wpt" && lat.empty() && lng.empty()) return;
    const std::optional<Angle> first = ParseAngle(lat);
    const std::optional<Angle> second = ParseAngle(lng);
    if (first && second) {
      locations.push_back(ToLocation(first->degrees, second->degrees, swap_));
    } else if (row_.problem.empty()) {
      row_.line = point.line;
      row_.problem = absl::StrCat("'", first ? "lon" : "lat", "' is '",
                                  Excerpt(first ? lng : lat),
                                  "', but must be a number such as -33.87");
    }
  }

  void AddFields(const XmlElement& parent) {
    for (const XmlElement& child : parent.children) {
      if (child.name == "link") {
        AddCell("link", child.Attribute("href"), row_);
      } else {
        AddCell(child.name, child.text, row_);
        AddFields(child);
      }
    }
  }

  bool swap_;
  Row& row_;
};

class KmlParser {
 public:
  KmlParser(bool swap, Row& row) : swap_(swap), row_(row) {}

  void Read(const XmlElement& placemark) {
    row_.id = std::string(placemark.Attribute("id"));
    for (const XmlElement& child : placemark.children) {
      if (child.name == "name" || child.name == "description" ||
          child.name == "address" || child.name == "phoneNumber") {
        AddCell(child.name, child.text, row_);
      } else {
        ReadPart(child);
      }
    }
  }

 private:
  void ReadPart(const XmlElement& part) {
    Geometry& geometry = row_.geometry;
    if (part.name == "Point") {
      AddPositions(part, geometry.points);
    } else if (part.name == "LineString" || part.name == "Track") {
      AddPositions(part, geometry.lines.emplace_back());
    } else if (part.name == "Polygon" || part.name == "LinearRing" ||
               part.name == "Model") {
      geometry.has_other_shapes = true;
    } else if (part.name == "SimpleData") {
      AddCell(part.Attribute("name"), part.text, row_);
    } else if (part.name == "when" || part.name == "begin" ||
               part.name == "end") {
      AddCell(part.name, part.text, row_);
    } else {
      for (const XmlElement& child : part.children) {
        if (part.name == "Data" && child.name == "value")
          AddCell(part.Attribute("name"), child.text, row_);
        ReadPart(child);
      }
    }
  }

  void AddPositions(const XmlElement& shape, Locations& locations) {
    for (const XmlElement& child : shape.children) {
      if (child.name == "coord" && !child.text.empty())
        AddPosition(child, child.text, ' ', locations);
      if (child.name != "coordinates") continue;
      // Spaces separate positions, but people also type them around commas.
      std::string text;
      for (const char c : child.text) {
        while (c == ',' && text.ends_with(' ')) text.pop_back();
        if (c != ' ' || !text.ends_with(',')) text += c;
      }
      for (const absl::string_view position :
           absl::StrSplit(text, absl::ByAnyChar(" \t\n"), absl::SkipEmpty()))
        AddPosition(child, position, ',', locations);
    }
  }

  void AddPosition(const XmlElement& element, absl::string_view text,
                   char separator, Locations& locations) {
    std::vector<absl::string_view> values =
        absl::StrSplit(text, separator, absl::SkipEmpty());
    if (values.size() > 3) values.clear();
    values.resize(2);
    const std::optional<double> lng = ParseNumber(values[0], '.');
    const std::optional<double> lat = ParseNumber(values[1], '.');
    if (lng && lat) {
      locations.push_back(ToLocation(*lng, *lat, !swap_));
    } else if (row_.problem.empty()) {
      row_.line = element.line;
      row_.problem = absl::StrCat("a position is '", Excerpt(text),
                                  "', but must be longitude,latitude, as in "
                                  "151.21,-33.87");
    }
  }

  bool swap_;
  Row& row_;
};

class XmlRows final : public RowSource {
 public:
  XmlRows(TextReader& text, bool swap) : text_(text), swap_(swap) {}

  absl::Status Rewind() override {
    reader_ = std::make_unique<XmlReader>(
        text_, std::vector<std::string>{"wpt", "rte", "trkseg", "Placemark",
                                        "NetworkLink"});
    return text_.Rewind();
  }

  absl::StatusOr<bool> Next(Row& row) override {
    XmlElement element;
    absl::StatusOr<bool> found = reader_->Next(element);
    const std::string& root = reader_->root();
    if (!root.empty() && root != "gpx" && root != "kml" && root != "Document" &&
        root != "Folder" && root != "Placemark") {
      return absl::InvalidArgumentError(absl::StrCat(
          "this begins with <", Excerpt(root), ">, and so is not GPX or KML"));
    }
    if (found.ok() && !*found && !has_rows_)
      return absl::InvalidArgumentError(
          "it holds no waypoint, track or placemark");
    if (!found.value_or(false)) return found;
    has_rows_ = true;
    if (element.name == "NetworkLink")
      return LineError(element.line,
                       "a <NetworkLink> holds no places, but points at another "
                       "file; import that one");
    row.line = element.line;
    if (element.name == "Placemark") {
      KmlParser(swap_, row).Read(element);
    } else {
      GpxParser(swap_, row).Read(element);
    }
    return true;
  }

  Interpretation interpretation() const override {
    return {.coordinates = reader_->root() == "gpx"
                               ? "coordinates from each waypoint"
                               : "coordinates from each placemark"};
  }

 private:
  TextReader& text_;
  bool swap_;
  std::unique_ptr<XmlReader> reader_;
  bool has_rows_ = false;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RowSource>> OpenXmlRows(
    TextReader& text, const FileOptions& options) {
  return std::make_unique<XmlRows>(text, options.swap);
}

}  // namespace nigh::files
