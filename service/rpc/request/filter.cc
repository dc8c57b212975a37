#include "service/rpc/request/filter.h"

#include <cmath>
#include <memory>

#include "base/status_macros.h"
#include "index/geometry/vector.h"
#include "service/collection/filter.h"
#include "service/rpc/limits.h"

namespace nigh::rpc {
namespace {

absl::Status CheckScalar(const FieldPath& field,
                         const google::protobuf::Value& value) {
  if (value.has_string_value() || value.has_bool_value())
    return absl::OkStatus();
  if (!value.has_number_value()) {
    return field.Invalid(
        "is not a string, number or bool; test for null with exists, and for "
        "one of several with one_of");
  }
  if (std::isfinite(value.number_value())) return absl::OkStatus();
  return field.Invalid("is ", FormatExactly(value.number_value()),
                       "; a number must be finite");
}

absl::Status CheckNumberRange(const FieldPath& field,
                              const v1::NumberRange& range) {
  const double min = range.has_min() ? range.min() : -kInfinity;
  const double max = range.has_max() ? range.max() : kInfinity;
  if (min <= max) return absl::OkStatus();
  return field.Invalid("has min ", FormatExactly(min), " and max ",
                       FormatExactly(max),
                       "; both must be numbers, and min no more than max");
}

// Checks one filter, and counts its conditions and values against the limits.
class FilterChecker {
 public:
  explicit FilterChecker(const FieldPath& whole) : whole_(whole) {}

  absl::Status Check(const FieldPath& field, const v1::Filter& filter,
                     int depth) {
    if (depth > kMaxFilterDepth)
      return whole_.Invalid("is nested too deep; the most is ", kMaxFilterDepth,
                            " levels");
    conditions_ += filter.all_size() + filter.any_size() + filter.none_size();
    RETURN_IF_ERROR(whole_.CheckCount(conditions_, kMaxFilterConditions,
                                      "conditions or more"));
    for (const auto& [name, conditions] : {std::pair("all", &filter.all()),
                                           {"any", &filter.any()},
                                           {"none", &filter.none()}}) {
      for (int i = 0; i < conditions->size(); ++i)
        RETURN_IF_ERROR(Check((field / name)[i], conditions->Get(i), depth));
    }
    return absl::OkStatus();
  }

 private:
  absl::Status Check(const FieldPath& field, const v1::Condition& condition,
                     int depth) {
    switch (condition.test_case()) {
      case v1::Condition::kEquals:
        RETURN_IF_ERROR(CountValues(1));
        return CheckScalar(field / "equals", condition.equals());
      case v1::Condition::kOneOf:
        return CheckOneOf(field / "one_of", condition.one_of());
      case v1::Condition::kRange:
        return CheckNumberRange(field / "range", condition.range());
      case v1::Condition::kExists:
        return absl::OkStatus();
      case v1::Condition::kGroup:
        if (!condition.key().empty())
          return (field / "key")
              .Invalid("is ", Quote(condition.key()), "; a group has no key");
        return Check(field / "group", condition.group(), depth + 1);
      default:
        return field.Invalid(
            "has no test; give equals, one_of, range, exists or group");
    }
  }

  absl::Status CheckOneOf(const FieldPath& field,
                          const google::protobuf::ListValue& list) {
    RETURN_IF_ERROR(CountValues(list.values_size()));
    for (int i = 0; i < list.values_size(); ++i)
      RETURN_IF_ERROR(CheckScalar(field[i], list.values(i)));
    return absl::OkStatus();
  }

  absl::Status CountValues(size_t more) {
    return whole_.CheckCount(values_ += more, kMaxFilterValues,
                             "values or more");
  }

  const FieldPath& whole_;
  size_t conditions_ = 0;
  size_t values_ = 0;
};

}  // namespace

bool IsEmpty(const v1::Filter& filter) {
  return filter.all().empty() && filter.any().empty() && filter.none().empty();
}

absl::Status CheckFilter(const FieldPath& field, const v1::Filter& filter) {
  return FilterChecker(field).Check(field, filter, 1);
}

absl::StatusOr<FilterPtr> ToFilter(const FieldPath& field,
                                   const v1::Filter& filter) {
  if (IsEmpty(filter)) return nullptr;
  RETURN_IF_ERROR(CheckFilter(field, filter));
  return std::make_shared<const PointFilter>(
      PointFilter{ToPredicate(filter), filter.SerializeAsString()});
}

}  // namespace nigh::rpc
