#include "clients/cli/output/json.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "clients/files/times.h"

namespace nigh::cli {
namespace {

using google::protobuf::util::TimeUtil;

void AddTimes(const v1::Point& point, JsonObject& object) {
  for (const files::TimeField& time : files::kTimeFields) {
    if ((point.*time.is_set)())
      object.Add(time.name, TimeUtil::ToString((point.*time.get)()));
  }
}

// Writes an explicit null for an unset time if a property has the same name.
// Otherwise an import would read that property as the time.
void AddNullTimes(const v1::Point& point, JsonObject& feature) {
  for (const files::TimeField& time : files::kTimeFields) {
    const auto has_same_name = [&](const auto& property) {
      return files::FindTimeField(property.first) == &time;
    };
    if (!(point.*time.is_set)() &&
        absl::c_any_of(point.properties().fields(), has_same_name))
      feature.AddJson(time.name, "null");
  }
}

std::string GeometryJson(const ResultRow& row, const v1::Point& point) {
  const bool is_line = !row.line.empty();
  if (!is_line && !point.has_location()) return "null";
  return JsonObject()
      .Add("type", is_line ? "LineString" : "Point")
      .AddJson("coordinates", is_line ? PositionsJson(row.line)
                                      : PositionJson(point.location()))
      .Finish();
}

}  // namespace

JsonObject& JsonObject::AddJson(absl::string_view key, absl::string_view json) {
  if (!members_.empty()) members_ += ',';
  files::AppendJson(key, members_);
  absl::StrAppend(&members_, ":", json);
  return *this;
}

std::string PositionJson(const v1::Location& location) {
  if (location.has_lat()) {
    return absl::StrCat("[", files::ToJson(location.lng()), ",",
                        files::ToJson(location.lat()), "]");
  }
  const auto append = [](std::string* out, double x) {
    files::AppendJson(x, *out);
  };
  return absl::StrCat("[", absl::StrJoin(location.coords(), ",", append), "]");
}

std::string PositionsJson(std::span<const v1::Location> locations) {
  const auto append = [](std::string* out, const v1::Location& location) {
    *out += PositionJson(location);
  };
  return absl::StrCat("[", absl::StrJoin(locations, ",", append), "]");
}

std::string RowJson(const ResultRow& row) {
  JsonObject object;
  for (const Field& field : row.fields) {
    if (field.value) object.Add(field.name, *field.value);
  }
  if (row.point == nullptr) return object.Finish();
  const v1::Point& point = *row.point;
  if (point.id().empty()) return object.AddJson("id", "null").Finish();
  object.Add("id", point.id());
  if (point.location().has_lat()) {
    object.Add("lat", point.location().lat())
        .Add("lng", point.location().lng());
  } else if (point.has_location()) {
    object.AddJson("cartesian", PositionJson(point.location()));
  }
  AddTimes(point, object);
  if (point.has_location()) object.Add("properties", point.properties());
  return object.Finish();
}

std::string FeatureJson(const ResultRow& row) {
  const v1::Point& point =
      row.point ? *row.point : v1::Point::default_instance();
  JsonObject feature;
  feature.Add("type", "Feature");
  google::protobuf::Struct properties = point.properties();
  auto& members = *properties.mutable_fields();
  const auto put = [&](const Field& field) {
    if (!field.value) return;
    // If a property has the field's name, it moves to "point_" + name.
    google::protobuf::Value value = *field.value;
    for (std::string name = field.name; value.kind_case() != 0;
         name.insert(0, "point_"))
      members[name].Swap(&value);
  };
  std::ranges::for_each(row.fields, put);
  // Feature ids must be unique, but one point may appear in several stretches,
  // so a stretch has the point's id as a property.
  if (!row.line.empty()) {
    put(Field::Text("id", point.id()));
  } else if (!point.id().empty()) {
    feature.Add("id", point.id());
  }
  feature.AddJson("geometry", GeometryJson(row, point));
  AddTimes(point, feature);
  AddNullTimes(point, feature);
  return feature.Add("properties", properties).Finish();
}

}  // namespace nigh::cli
