#include "service/rpc/request/filter.h"

#include <cmath>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "index/geometry/vector.h"
#include "service/rpc/limits.h"

namespace nigh::rpc {
namespace {

using google::protobuf::Value;
using Conditions = google::protobuf::RepeatedPtrField<v1::Condition>;
using PredicateOr = absl::StatusOr<Predicate::Ptr>;

absl::StatusOr<Scalar> ToScalar(const FieldPath& field, const Value& value) {
  if (value.has_string_value())
    return Scalar(absl::string_view(value.string_value()));
  if (value.has_bool_value()) return Scalar(value.bool_value());
  if (!value.has_number_value()) {
    return field.Invalid(
        "is not a string, number or bool; test for null with exists, and for "
        "one of several with one_of");
  }
  if (std::isfinite(value.number_value())) return Scalar(value.number_value());
  return field.Invalid("is ", FormatExactly(value.number_value()),
                       "; a number must be finite");
}

PredicateOr ToRange(const FieldPath& field, const v1::Condition& condition) {
  const v1::NumberRange& range = condition.range();
  const double min = range.has_min() ? range.min() : -kInfinity;
  const double max = range.has_max() ? range.max() : kInfinity;
  if (min <= max) return Predicate::Range(condition.key(), min, max);
  return field.Invalid("has min ", FormatExactly(min), " and max ",
                       FormatExactly(max),
                       "; both must be numbers, and min no more than max");
}

// Compiles one filter, and counts its conditions and values against the limits.
class FilterReader {
 public:
  explicit FilterReader(const FieldPath& whole) : whole_(whole) {}

  PredicateOr Read(const FieldPath& field, const v1::Filter& filter,
                   int depth) {
    if (depth > kMaxFilterDepth)
      return whole_.Invalid("is nested too deep; the most is ", kMaxFilterDepth,
                            " levels");
    conditions_ += filter.all_size() + filter.any_size() + filter.none_size();
    RETURN_IF_ERROR(whole_.CheckCount(conditions_, kMaxFilterConditions,
                                      "conditions or more"));
    ASSIGN_OR_RETURN(auto all, Read(field / "all", filter.all(), depth));
    ASSIGN_OR_RETURN(auto any, Read(field / "any", filter.any(), depth));
    ASSIGN_OR_RETURN(auto none, Read(field / "none", filter.none(), depth));
    return Predicate::Group(std::move(all), std::move(any), std::move(none));
  }

 private:
  absl::StatusOr<std::vector<Predicate::Ptr>> Read(const FieldPath& field,
                                                   const Conditions& conditions,
                                                   int depth) {
    std::vector<Predicate::Ptr> parts(conditions.size());
    for (int i = 0; i < conditions.size(); ++i) {
      ASSIGN_OR_RETURN(parts[i], Read(field[i], conditions[i], depth));
    }
    return parts;
  }

  PredicateOr Read(const FieldPath& field, const v1::Condition& condition,
                   int depth) {
    switch (condition.test_case()) {
      case v1::Condition::kEquals: {
        RETURN_IF_ERROR(CountValues(1));
        ASSIGN_OR_RETURN(const Scalar value,
                         ToScalar(field / "equals", condition.equals()));
        return Predicate::OneOf(condition.key(), {&value, 1});
      }
      case v1::Condition::kOneOf:
        return ReadOneOf(field / "one_of", condition);
      case v1::Condition::kRange:
        return ToRange(field / "range", condition);
      case v1::Condition::kExists: {
        const Predicate::Ptr exists = Predicate::Exists(condition.key());
        return condition.exists() ? exists : Predicate::Group({}, {}, {exists});
      }
      case v1::Condition::kGroup:
        if (!condition.key().empty())
          return (field / "key")
              .Invalid("is ", Quote(condition.key()), "; a group has no key");
        return Read(field / "group", condition.group(), depth + 1);
      default:
        return field.Invalid(
            "has no test; give equals, one_of, range, exists or group");
    }
  }

  PredicateOr ReadOneOf(const FieldPath& field,
                        const v1::Condition& condition) {
    const auto& given = condition.one_of().values();
    RETURN_IF_ERROR(CountValues(given.size()));
    std::vector<Scalar> values(given.size());
    for (int i = 0; i < given.size(); ++i) {
      ASSIGN_OR_RETURN(values[i], ToScalar(field[i], given[i]));
    }
    return Predicate::OneOf(condition.key(), values);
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

absl::StatusOr<FilterPtr> ToFilter(const FieldPath& field,
                                   const v1::Filter& filter) {
  if (filter.all().empty() && filter.any().empty() && filter.none().empty())
    return nullptr;
  ASSIGN_OR_RETURN(Predicate::Ptr predicate,
                   FilterReader(field).Read(field, filter, 1));
  return std::make_shared<const PointFilter>(
      PointFilter{std::move(predicate), filter.SerializeAsString()});
}

}  // namespace nigh::rpc
