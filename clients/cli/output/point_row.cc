#include "clients/cli/output/point_row.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <string>
#include <utility>

#include "clients/cli/notation.h"
#include "clients/files/json/values.h"
#include "clients/files/times.h"

namespace nigh::cli {
namespace {

using google::protobuf::Value;
using google::protobuf::util::TimeUtil;

constexpr int kPointGroup = 1;
constexpr int kNameGroup = 2;
constexpr int kPropertyGroup = 3;

std::string FormatValue(const Value& value) {
  return value.has_string_value() ? value.string_value() : files::ToJson(value);
}

}  // namespace

TableRow PointRow(TableRow leading, const v1::Point& point) {
  TableRow row = std::move(leading);
  const auto add = [&](const char* column, std::string text) {
    row.push_back(
        {.column = column, .text = std::move(text), .group = kPointGroup});
  };
  add("id", point.id());
  if (point.has_location()) add("location", FormatLocation(point.location()));
  for (const files::TimeField& time : files::kTimeFields) {
    if ((point.*time.is_set)())
      add(time.name, TimeUtil::ToString((point.*time.get)()));
  }
  // A Struct is unordered, so sort by key. The group puts "name" first.
  TableRow properties;
  for (const auto& [key, value] : point.properties().fields()) {
    properties.push_back(
        {.column = key,
         .text = FormatValue(value),
         .numeric = value.has_number_value(),
         .group = key == "name" ? kNameGroup : kPropertyGroup});
  }
  std::ranges::sort(properties, {}, &TableCell::column);
  for (TableCell& cell : properties) row.push_back(std::move(cell));
  return row;
}

}  // namespace nigh::cli
