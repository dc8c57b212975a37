#include "clients/cli/output/result_row.h"

#include "absl/strings/str_join.h"
#include "clients/files/location_columns.h"
#include "clients/files/numbers.h"

namespace nigh::cli {

Field Field::Text(std::string name, const std::string& text) {
  Field field = TableOnly(std::move(name), text);
  field.value.emplace().set_string_value(text);
  return field;
}

Field Field::Number(std::string name, double number) {
  Field field = TableOnly(std::move(name), files::FormatNumber(number));
  field.value.emplace().set_number_value(number);
  return field;
}

Field Field::Counts(std::string name,
                    const google::protobuf::RepeatedField<uint64_t>& counts) {
  Field field = TableOnly(std::move(name), absl::StrJoin(counts, " "));
  google::protobuf::ListValue& list =
      *field.value.emplace().mutable_list_value();
  for (const uint64_t count : counts)
    list.add_values()->set_number_value(static_cast<double>(count));
  return field;
}

Fields LocationFields(const std::string& prefix, const v1::Location& location) {
  Fields fields;
  const auto add = [&](const std::string& name, double x) {
    fields.push_back(Field::Number(prefix + name, x).HiddenInTable());
  };
  if (location.has_lat()) {
    add("lat", location.lat());
    add("lng", location.lng());
  }
  for (const double x : location.coords())
    add(files::CoordinateName(fields.size()), x);
  return fields;
}

}  // namespace nigh::cli
