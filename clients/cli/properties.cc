#include "clients/cli/properties.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "clients/files/numbers.h"

namespace nigh::cli {
namespace {

using google::protobuf::Value;

bool ConsumeQuotes(absl::string_view& text) {
  if (text.size() < 2 || text.front() != '"' || text.back() != '"')
    return false;
  text = text.substr(1, text.size() - 2);
  return true;
}

// Returns a number or a bool if unquoted `text` reads as one, and otherwise a
// string.
Value ToValue(absl::string_view text) {
  Value value;
  const bool is_text = ConsumeQuotes(text);
  if (!is_text && files::IsLosslessNumber(text, '.')) {
    value.set_number_value(files::ParseNumber(text, '.').value_or(0));
  } else if (!is_text && (text == "true" || text == "false")) {
    value.set_bool_value(text == "true");
  } else {
    value.set_string_value(std::string(text));
  }
  return value;
}

// Adds the values that match a comma-separated list. A number or a bool is also
// added as text, because an import may have stored its column as text.
void AddAlternatives(absl::string_view text,
                     google::protobuf::ListValue& values) {
  absl::string_view quoted = text;
  if (ConsumeQuotes(quoted) && !absl::StrContains(quoted, '"')) {
    values.add_values()->set_string_value(std::string(quoted));
    return;
  }
  for (absl::string_view one : absl::StrSplit(text, ',')) {
    one = absl::StripAsciiWhitespace(one);
    const Value& value = *values.add_values() = ToValue(one);
    if (!value.has_string_value())
      values.add_values()->set_string_value(std::string(one));
    // Spreadsheets write TRUE and FALSE.
    if (value.has_bool_value())
      values.add_values()->set_string_value(absl::AsciiStrToUpper(one));
  }
}

// Returns false if `test` is malformed.
bool AddTest(absl::string_view test, v1::Filter& filter) {
  const size_t end = test.find_first_of("=<>");
  if (end == absl::string_view::npos) {
    v1::Condition& condition = *filter.add_all();
    condition.set_exists(!absl::ConsumePrefix(&test, "!"));
    condition.set_key(std::string(test));
    return !test.empty();
  }
  absl::string_view key = test.substr(0, end);
  absl::string_view rest = test.substr(end + 1);
  const bool is_negated = test[end] == '=' && absl::ConsumeSuffix(&key, "!");
  const bool has_equals = absl::ConsumePrefix(&rest, "=");
  rest = absl::StripAsciiWhitespace(rest);
  v1::Condition& condition =
      is_negated ? *filter.add_none() : *filter.add_all();
  condition.set_key(std::string(absl::StripAsciiWhitespace(key)));
  if (test[end] == '=') {
    // Reject a reversed operator, as in "rating=>4", and an unclosed quote.
    if (rest.find_first_of("<>") == 0 || std::ranges::count(rest, '"') % 2 != 0)
      return false;
    AddAlternatives(rest, *condition.mutable_one_of());
  } else if (const std::optional<double> number = files::ParseNumber(rest, '.');
             !number) {
    return false;
  } else if (test[end] == '>') {
    condition.mutable_range()->set_min(
        has_equals ? *number : std::nextafter(*number, INFINITY));
  } else {
    condition.mutable_range()->set_max(
        has_equals ? *number : std::nextafter(*number, -INFINITY));
  }
  return !condition.key().empty() && !rest.empty();
}

}  // namespace

absl::StatusOr<v1::Filter> ParseFilter(absl::string_view flag,
                                       std::span<const std::string> tests) {
  v1::Filter filter;
  for (const std::string& test : tests) {
    if (AddTest(test, filter)) continue;
    return absl::InvalidArgumentError(
        absl::StrCat(flag, " is '", test,
                     "'; write KEY=VALUE, KEY=A,B, KEY!=VALUE, KEY>=NUMBER (or "
                     ">, <=, <), KEY or !KEY"));
  }
  return filter;
}

absl::StatusOr<google::protobuf::Struct> ParseProperties(
    std::span<const std::string> settings) {
  google::protobuf::Struct properties;
  for (const std::string& setting : settings) {
    const size_t end = setting.find('=');
    if (end == 0 || end == std::string::npos)
      return absl::InvalidArgumentError(
          absl::StrCat("--set is '", setting, "'; write KEY=VALUE"));
    (*properties.mutable_fields())[setting.substr(0, end)] =
        ToValue(absl::string_view(setting).substr(end + 1));
  }
  return properties;
}

}  // namespace nigh::cli
