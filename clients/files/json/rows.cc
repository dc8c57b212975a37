#include "clients/files/json/rows.h"

#include <algorithm>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "base/utf8.h"
#include "clients/files/coordinates.h"
#include "clients/files/json/splitter.h"
#include "clients/files/json/values.h"
#include "clients/files/location_columns.h"
#include "clients/files/numbers.h"
#include "clients/files/times.h"

namespace nigh::files {
namespace {

using google::protobuf::Struct;
using google::protobuf::Value;

constexpr size_t kSampleObjects = 200;
constexpr size_t kMaxSampleKeys = 1000;

const Value& Member(const Value& object, const std::string& key) {
  const auto& fields = object.struct_value().fields();
  const auto found = fields.find(key);
  return found == fields.end() ? Value::default_instance() : found->second;
}

bool IsNullOrAbsent(const Value& value) {
  return value.has_null_value() || value.kind_case() == Value::KIND_NOT_SET;
}

std::string TextOf(const Value& value) {
  if (IsNullOrAbsent(value)) return "";
  return value.has_string_value() ? value.string_value() : ToJson(value);
}

absl::Status CheckReferenceSystem(const Value& object, int64_t line) {
  const Value& properties = Member(Member(object, "crs"), "properties");
  const std::string name =
      TextOf(Member(properties, "name")) + TextOf(Member(properties, "code"));
  // ETRS89, NAD83 and the like lie within two metres of WGS 84.
  for (const absl::string_view known : {"CRS84", "4326", "4979", "4258", "4171",
                                        "4269", "4283", "7844", "4674"}) {
    if (name.empty() || absl::EndsWith(name, known)) return absl::OkStatus();
  }
  return LineError(
      line, absl::StrCat("the \"crs\" is '", Excerpt(name),
                         "', which may be projected; ", kProjectedAdvice));
}

// Reads a GeoJSON geometry into a row.
class GeometryReader {
 public:
  GeometryReader(bool swap, Row& row) : swap_(swap), row_(row) {}

  void Read(const Value& geometry) {
    if (IsNullOrAbsent(geometry)) return;
    const std::string& type = Member(geometry, "type").string_value();
    const Value& coordinates = Member(geometry, "coordinates");
    const auto& parts = coordinates.list_value().values();
    Geometry& out = row_.geometry;
    if (type == "GeometryCollection") {
      for (const Value& part :
           Member(geometry, "geometries").list_value().values())
        Read(part);
    } else if (!coordinates.has_list_value() && !coordinates.has_null_value()) {
      row_.problem = "the geometry has no list of \"coordinates\"";
    } else if (type == "Point") {
      // Some programs write an unknown place as [null, null].
      if (!std::ranges::all_of(parts, IsNullOrAbsent))
        Add(coordinates, out.points);
    } else if (type == "MultiPoint") {
      for (const Value& position : parts) Add(position, out.points);
    } else if (type == "LineString") {
      AddLine(coordinates);
    } else if (type == "MultiLineString") {
      for (const Value& line : parts) AddLine(line);
    } else if (type == "Polygon" || type == "MultiPolygon") {
      out.has_other_shapes = true;
    } else {
      row_.problem = absl::StrCat("the geometry's type is '", Excerpt(type),
                                  "', which GeoJSON does not have");
    }
  }

 private:
  static std::optional<double> NumberOf(const Value& value) {
    if (value.has_number_value()) return value.number_value();
    return ParseNumber(value.string_value(), '.');
  }

  void Add(const Value& position, std::vector<v1::Location>& locations) {
    const auto& values = position.list_value().values();
    const auto lng = values.size() >= 2 ? NumberOf(values[0]) : std::nullopt;
    const auto lat = values.size() >= 2 ? NumberOf(values[1]) : std::nullopt;
    if (lng && lat) {
      locations.push_back(ToLocation(*lng, *lat, !swap_));
    } else if (row_.problem.empty()) {
      row_.problem = absl::StrCat("a position is ", Excerpt(ToJson(position)),
                                  ", but must be [longitude, latitude]");
    }
  }

  void AddLine(const Value& positions) {
    std::vector<v1::Location>& line = row_.geometry.lines.emplace_back();
    for (const Value& position : positions.list_value().values())
      Add(position, line);
  }

  bool swap_;
  Row& row_;
};

void AddCells(Struct& members, bool are_properties, Row& row) {
  for (auto& [key, value] : *members.mutable_fields()) {
    row.cells.push_back(
        {.name = key, .text = TextOf(value), .is_property = are_properties});
    row.cells.back().value = std::move(value);
  }
}

bool IsGeometry(const Value& value) {
  const std::string& type = Member(value, "type").string_value();
  return type == "GeometryCollection" ||
         (Member(value, "coordinates").has_list_value() &&
          (type.ends_with("Point") || type.ends_with("LineString") ||
           type.ends_with("Polygon")));
}

// Converts {"lat": 1, "lon": 2} or {"x": 2, "y": 1} to a GeoJSON point.
std::optional<Value> AsPoint(const Value& value) {
  const Value* lat = nullptr;
  const Value* lng = nullptr;
  for (const auto& [key, member] : value.struct_value().fields()) {
    if (MatchLatitude(key) != NameMatch::kNone) lat = &member;
    if (MatchLongitude(key) != NameMatch::kNone) lng = &member;
  }
  if (lat == nullptr || lng == nullptr) return std::nullopt;
  Value point;
  auto& members = *point.mutable_struct_value()->mutable_fields();
  members["type"].set_string_value("Point");
  for (const Value* x : {lng, lat})
    *members["coordinates"].mutable_list_value()->add_values() = *x;
  return point;
}

// Rewrites a record as a GeoJSON feature if exactly one of its members is a
// location object, and it has no latitude of its own. Its other members become
// the properties.
void ConvertToFeatureIfLocated(Value& record) {
  auto& members = *record.mutable_struct_value()->mutable_fields();
  std::vector<std::pair<std::string, Value>> places;
  for (const auto& [key, value] : members) {
    if (key == "cartesian" || MatchLatitude(key) != NameMatch::kNone) return;
    if (!value.has_struct_value() || MatchLocation(key) == NameMatch::kNone)
      continue;
    if (const auto point = IsGeometry(value) ? value : AsPoint(value))
      places.emplace_back(key, *point);
  }
  if (places.size() != 1) return;
  members.erase(places[0].first);
  Struct rest;
  rest.mutable_fields()->swap(members);
  members["geometry"] = std::move(places[0].second);
  auto& properties = *members["properties"].mutable_struct_value();
  for (auto& [key, value] : *rest.mutable_fields()) {
    if (key == "id") {
      members[key] = std::move(value);
    } else if ((key == "properties" || key == "attributes") &&
               value.has_struct_value()) {
      properties.MergeFrom(value.struct_value());
    } else {
      (*properties.mutable_fields())[key] = std::move(value);
    }
  }
}

class JsonRows final : public RowSource {
 public:
  JsonRows(TextReader& text, const FileOptions& options)
      : text_(text), options_(options) {}

  // Chooses the coordinate keys of plain records, treating keys as the columns
  // of a table.
  absl::Status ChooseColumns() {
    RETURN_IF_ERROR(Rewind());
    std::vector<Row> rows;
    for (size_t i = 0; i < kSampleObjects; ++i) {
      Row row;
      ASSIGN_OR_RETURN(const Kind kind, ReadRow(row));
      if (kind == Kind::kNone) break;
      if (kind == Kind::kRecord) rows.push_back(std::move(row));
    }
    if (rows.empty()) return absl::OkStatus();
    for (const Row& row : rows) {
      for (const Cell& cell : row.cells) {
        if (!cell.is_property && keys_.size() < kMaxSampleKeys &&
            !absl::c_linear_search(keys_, cell.name))
          keys_.push_back(cell.name);
      }
    }
    std::vector<Texts> sample;
    sample.reserve(rows.size());
    for (const Row& row : rows) sample.push_back(TextsOf(row));
    auto columns = LocationColumns::Choose(keys_, sample, options_);
    if (!columns.ok())
      return LineError(rows[0].line, columns.status().message());
    columns_ = *std::move(columns);
    return absl::OkStatus();
  }

  absl::Status Rewind() override {
    splitter_ = std::make_unique<JsonSplitter>(text_);
    return text_.Rewind();
  }

  absl::StatusOr<bool> Next(Row& row) override {
    ASSIGN_OR_RETURN(const Kind kind, ReadRow(row));
    if (kind != Kind::kRecord || !columns_) return kind != Kind::kNone;
    columns_->Read(TextsOf(row), '.', row);
    for (const size_t i : columns_->positions()) {
      std::erase_if(row.cells, [&](const Cell& cell) {
        return !cell.is_property && cell.name == keys_[i];
      });
    }
    return true;
  }

  Interpretation interpretation() const override {
    if (columns_) return columns_->interpretation();
    return {.coordinates = "coordinates from each geometry"};
  }

 private:
  // kNone is the end of the file. A kRecord still needs its location read from
  // the coordinate columns, and a kLocated row does not.
  enum class Kind : uint8_t { kNone, kLocated, kRecord };

  Texts TextsOf(const Row& row) const {
    Texts texts(keys_.size());
    for (const Cell& cell : row.cells) {
      const auto key = absl::c_find(keys_, cell.name);
      // Skip lists, because they do not say which number is the latitude.
      if (key != keys_.end() && !cell.is_property &&
          !(cell.value && cell.value->has_list_value()))
        texts[key - keys_.begin()] = cell.text;
    }
    return texts;
  }

  absl::StatusOr<Kind> ReadRow(Row& row) {
    while (true) {
      JsonItem item;
      ASSIGN_OR_RETURN(const bool found, splitter_->Next(item));
      if (!found) return Kind::kNone;
      row.line = item.line;
      absl::StatusOr<Value> object = parser_.Parse(item.text);
      if (!object.ok() || !object->has_struct_value()) {
        row.problem =
            absl::StrCat("what starts here is ",
                         object.ok() ? "no object" : object.status().message());
        if (item.is_envelope) return LineError(item.line, row.problem);
        return Kind::kLocated;
      }
      RETURN_IF_ERROR(CheckReferenceSystem(*object, item.line));
      if (!item.is_envelope) return ReadObject(*object, row);
    }
  }

  Kind ReadObject(Value& object, Row& row) const {
    auto& members = *object.mutable_struct_value()->mutable_fields();
    const std::string type = Member(object, "type").string_value();
    if (IsGeometry(object)) {
      GeometryReader(options_.swap, row).Read(object);
      return Kind::kLocated;
    }
    if (type != "Feature") ConvertToFeatureIfLocated(object);
    const bool is_feature = type == "Feature" ||
                            (members.contains("geometry") &&
                             members.size() <= 1 + members.count("id") +
                                                   members.count("properties"));
    Struct properties;
    if (Member(object, "properties").has_struct_value()) {
      properties.Swap(members["properties"].mutable_struct_value());
      members.erase("properties");
    }
    row.id = TextOf(Member(object, "id"));
    members.erase("id");
    const Kind kind = is_feature ? ReadFeature(object, properties, row)
                                 : ReadRecord(object, properties, row);
    std::ranges::sort(row.cells, {}, [](const Cell& cell) {
      return std::tie(cell.name, cell.is_property);
    });
    return kind;
  }

  Kind ReadFeature(const Value& feature, Struct& properties, Row& row) const {
    AddCells(properties, false, row);
    // If the feature itself has a time member, a property of the same name
    // stays an ordinary property.
    std::vector<Cell> times;
    for (const auto& [key, value] : feature.struct_value().fields()) {
      const auto* time = std::ranges::find(kTimeFields, key, &TimeField::name);
      if (time == kTimeFields.end()) continue;
      for (Cell& cell : row.cells)
        cell.is_property = cell.is_property || FindTimeField(cell.name) == time;
      times.push_back({.name = key, .text = TextOf(value)});
    }
    row.cells.insert(row.cells.end(), times.begin(), times.end());
    if (!options_.lat.empty() || !options_.lng.empty() ||
        !options_.location.empty() || !options_.coords.empty())
      return Kind::kRecord;
    GeometryReader(options_.swap, row).Read(Member(feature, "geometry"));
    return Kind::kLocated;
  }

  static Kind ReadRecord(Value& record, Struct& properties, Row& row) {
    v1::Location location;
    const auto& coords = Member(record, "cartesian").list_value().values();
    // `nigh export` writes a Cartesian location as a list named "cartesian".
    if (std::ranges::all_of(coords, &Value::has_number_value)) {
      for (const Value& x : coords) location.add_coords(x.number_value());
    }
    if (!location.coords().empty()) {
      row.geometry.points.push_back(location);
      record.mutable_struct_value()->mutable_fields()->erase("cartesian");
    }
    AddCells(*record.mutable_struct_value(), false, row);
    AddCells(properties, true, row);
    return row.geometry.points.empty() ? Kind::kRecord : Kind::kLocated;
  }

  TextReader& text_;
  const FileOptions& options_;
  std::unique_ptr<JsonSplitter> splitter_;
  JsonParser parser_;
  Names keys_;
  std::optional<LocationColumns> columns_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RowSource>> OpenJsonRows(
    TextReader& text, const FileOptions& options) {
  auto rows = std::make_unique<JsonRows>(text, options);
  RETURN_IF_ERROR(rows->ChooseColumns());
  return rows;
}

}  // namespace nigh::files
