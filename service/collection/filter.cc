#include "service/collection/filter.h"

#include <cmath>
#include <vector>

#include "index/geometry/vector.h"

namespace nigh {
namespace {

void AppendScalar(const google::protobuf::Value& value,
                  std::vector<Scalar>& scalars) {
  if (value.has_string_value()) {
    scalars.emplace_back(absl::string_view(value.string_value()));
  } else if (value.has_bool_value()) {
    scalars.emplace_back(value.bool_value());
  } else if (value.has_number_value() && std::isfinite(value.number_value())) {
    scalars.emplace_back(value.number_value());
  }
}

Predicate::Ptr CompileCondition(const v1::Condition& condition) {
  const std::string& key = condition.key();
  if (condition.has_group()) return ToPredicate(condition.group());
  if (condition.has_exists()) {
    const Predicate::Ptr exists = Predicate::Exists(key);
    return condition.exists() ? exists : Predicate::Group({}, {}, {exists});
  }
  if (condition.has_range()) {
    const v1::NumberRange& range = condition.range();
    const double min = range.has_min() ? range.min() : -kInfinity;
    const double max = range.has_max() ? range.max() : kInfinity;
    if (min <= max) return Predicate::Range(key, min, max);
  }
  std::vector<Scalar> values;
  AppendScalar(condition.equals(), values);
  for (const auto& value : condition.one_of().values())
    AppendScalar(value, values);
  return Predicate::OneOf(key, values);
}

std::vector<Predicate::Ptr> CompileConditions(
    const google::protobuf::RepeatedPtrField<v1::Condition>& conditions) {
  std::vector<Predicate::Ptr> parts;
  parts.reserve(conditions.size());
  for (const v1::Condition& condition : conditions)
    parts.push_back(CompileCondition(condition));
  return parts;
}

}  // namespace

Predicate::Ptr ToPredicate(const v1::Filter& filter) {
  return Predicate::Group(CompileConditions(filter.all()),
                          CompileConditions(filter.any()),
                          CompileConditions(filter.none()));
}

}  // namespace nigh
