#include "service/rpc/request/point.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include <cmath>
#include <protozero/pbf_writer.hpp>
#include <utility>

#include "base/status_macros.h"
#include "index/tree/properties/attributes.h"
#include "index/tree/record.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/time.h"
#include "storage/coding.h"

namespace nigh::rpc {
namespace {

using google::protobuf::Value;

static_assert(
    int{Attributes::kProperties} == v1::Point::kPropertiesFieldNumber &&
    int{Attributes::kActiveFrom} == v1::Point::kActiveFromFieldNumber &&
    int{Attributes::kActiveUntil} == v1::Point::kActiveUntilFieldNumber &&
    int{Attributes::kExpiresAt} == v1::Point::kExpiresAtFieldNumber);

// The index reads properties in place, and knows only the schema's fields.
template <typename Part>
absl::Status CheckKnown(const FieldPath& field, const Part& part) {
  if (part.GetReflection()->GetUnknownFields(part).empty())
    return absl::OkStatus();
  return field.Invalid("has a field that ", part.GetTypeName(),
                       " does not define");
}

// Refuses values that JSON cannot represent, because clients would fail on
// reading them back.
absl::Status CheckValue(const FieldPath& field, const std::string& key,
                        const Value& value, int depth) {
  RETURN_IF_ERROR(CheckKnown(field, value));
  if (value.kind_case() == Value::KIND_NOT_SET) {
    return field.Invalid("has a value of no kind in ", Quote(key),
                         "; use null_value for none");
  }
  if (!std::isfinite(value.number_value())) {
    return field.Invalid("has ", FormatExactly(value.number_value()), " in ",
                         Quote(key), "; a number must be finite");
  }
  if (!value.has_struct_value() && !value.has_list_value())
    return absl::OkStatus();
  if (depth == kMaxPropertiesDepth) {
    return field.Invalid("is nested too deep in ", Quote(key), "; the most is ",
                         kMaxPropertiesDepth, " levels");
  }
  RETURN_IF_ERROR(CheckKnown(field, value.list_value()));
  for (const auto& member : value.struct_value().fields()) {
    RETURN_IF_ERROR(CheckValue(field, key, member.second, depth + 1));
  }
  for (const Value& element : value.list_value().values()) {
    RETURN_IF_ERROR(CheckValue(field, key, element, depth + 1));
  }
  return absl::OkStatus();
}

absl::Status CheckProperties(const FieldPath& field,
                             const google::protobuf::Struct& properties) {
  RETURN_IF_ERROR(CheckValues(field, properties));
  return field.CheckCount(properties.ByteSizeLong(), kMaxPropertiesBytes,
                          "bytes");
}

void AddTime(Attributes::Field field, absl::Time time,
             protozero::pbf_writer& out) {
  out.add_message(field, ToTimestamp(time).SerializeAsString());
}

absl::Status AddTimes(const FieldPath& field, const v1::Point& point,
                      std::optional<absl::Time> expiry,
                      protozero::pbf_writer& out) {
  TimeWindow window;
  if (point.has_active_from()) {
    ASSIGN_OR_RETURN(window.from,
                     ToTime(field / "active_from", point.active_from()));
    AddTime(Attributes::kActiveFrom, window.from, out);
  }
  if (point.has_active_until()) {
    ASSIGN_OR_RETURN(window.until,
                     ToTime(field / "active_until", point.active_until()));
    AddTime(Attributes::kActiveUntil, window.until, out);
  }
  if (window.from > window.until)
    return (field / "active_from")
        .Invalid("is after active_until; it must be no later");
  if (point.has_expires_at()) {
    ASSIGN_OR_RETURN(expiry, ToTime(field / "expires_at", point.expires_at()));
  }
  if (expiry) AddTime(Attributes::kExpiresAt, *expiry, out);
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckValues(const FieldPath& field,
                         const google::protobuf::Struct& properties) {
  RETURN_IF_ERROR(CheckKnown(field, properties));
  for (const auto& [key, value] : properties.fields())
    RETURN_IF_ERROR(CheckValue(field, key, value, 1));
  return absl::OkStatus();
}

std::string SerializeInKeyOrder(const google::protobuf::MessageLite& message) {
  std::string bytes(message.ByteSizeLong(), 0);
  google::protobuf::io::ArrayOutputStream array(bytes.data(),
                                                static_cast<int>(bytes.size()));
  google::protobuf::io::CodedOutputStream out(&array);
  out.SetSerializationDeterministic(true);
  message.SerializeWithCachedSizes(&out);
  out.Trim();
  return bytes;
}

absl::StatusOr<Vector> ToRecord(const FieldPath& field, const v1::Point& point,
                                Space space, std::optional<absl::Time> expiry,
                                std::string& record) {
  RETURN_IF_ERROR(CheckId(field / "id", point.id()));
  ASSIGN_OR_RETURN(const Vector location,
                   ToLocation(field / "location", point.location(), space));

  StartRecord(point.id(), record);
  if (space.is_globe()) {
    for (const double degrees : location) AppendValue(record, degrees);
  }
  protozero::pbf_writer rest(record);
  if (point.has_properties()) {
    RETURN_IF_ERROR(CheckProperties(field / "properties", point.properties()));
    rest.add_message(v1::Point::kPropertiesFieldNumber,
                     SerializeInKeyOrder(point.properties()));
  }
  RETURN_IF_ERROR(AddTimes(field, point, expiry, rest));
  return space.ToPosition(location);
}

}  // namespace nigh::rpc
