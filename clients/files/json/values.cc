#include "clients/files/json/values.h"

#include <simdjson.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/utf8.h"
#include "clients/files/numbers.h"

namespace nigh::files {
namespace {

using google::protobuf::Value;
using simdjson::dom::element_type;

// This bounds the recursion, and is far deeper than a point's properties may
// be.
constexpr size_t kMaxJsonDepth = 64;

template <typename Integer>
void SetInteger(Integer integer, Value& value) {
  const auto number = static_cast<double>(integer);
  if (static_cast<long double>(number) == static_cast<long double>(integer)) {
    value.set_number_value(number);
  } else {
    value.set_string_value(absl::StrCat(integer));
  }
}

void Convert(simdjson::dom::element element, Value& value) {
  switch (element.type()) {
    case element_type::OBJECT: {
      auto& fields = *value.mutable_struct_value()->mutable_fields();
      for (const auto& [key, member] : simdjson::dom::object(element)) {
        Value& slot = fields[std::string(key)];
        slot.Clear();
        Convert(member, slot);
      }
      break;
    }
    case element_type::ARRAY: {
      auto& list = *value.mutable_list_value();
      for (const auto item : simdjson::dom::array(element))
        Convert(item, *list.add_values());
      break;
    }
    case element_type::STRING:
      value.set_string_value(std::string(std::string_view(element)));
      break;
    case element_type::INT64:
      SetInteger(static_cast<int64_t>(element), value);
      break;
    case element_type::UINT64:
      SetInteger(static_cast<uint64_t>(element), value);
      break;
    case element_type::DOUBLE:
      value.set_number_value(static_cast<double>(element));
      break;
    case element_type::BOOL:
      value.set_bool_value(static_cast<bool>(element));
      break;
    case element_type::NULL_VALUE:
      value.set_null_value(google::protobuf::NULL_VALUE);
      break;
  }
}

}  // namespace

struct JsonParser::State {
  simdjson::dom::parser parser;
};

JsonParser::JsonParser() : state_(std::make_unique<State>()) {}
JsonParser::~JsonParser() = default;

absl::StatusOr<Value> JsonParser::Parse(absl::string_view text) {
  simdjson::dom::parser& parser = state_->parser;
  simdjson::dom::element root;
  simdjson::error_code error = simdjson::SUCCESS;
  if (parser.max_depth() != kMaxJsonDepth)
    error = parser.allocate(0, kMaxJsonDepth);
  if (error == simdjson::SUCCESS)
    error = parser.parse(text.data(), text.size()).get(root);
  if (error != simdjson::SUCCESS) {
    if (error == simdjson::TAPE_ERROR || error == simdjson::N_ATOM_ERROR)
      return absl::InvalidArgumentError(
          "not JSON; look for a missing or spare comma, a NaN or a comment");
    if (error == simdjson::NUMBER_ERROR)
      return absl::InvalidArgumentError(
          "not JSON that can be read: a number is malformed, or an integer has "
          "over 19 digits and needs quotes");
    absl::string_view why = simdjson::error_message(error);
    why = why.substr(0, why.find_last_not_of('.') + 1);
    return absl::InvalidArgumentError(absl::StrCat("not JSON (", why, ")"));
  }
  Value value;
  Convert(root, value);
  return value;
}

void AppendJson(absl::string_view text, std::string& out) {
  out += '"';
  while (!text.empty()) {
    const Character character = TakeCharacter(text);
    if (character.code == '"' || character.code == '\\') out += '\\';
    if (character.code == '\n') {
      out += "\\n";
    } else if (DisturbsLayout(character.code) || character.code == 0xFEFF) {
      absl::StrAppendFormat(&out, "\\u%04x",
                            character.code < 0 ? 0xFFFD : character.code);
    } else {
      absl::StrAppend(&out, character.bytes);
    }
  }
  out += '"';
}

void AppendJson(double number, std::string& out) {
  out += FormatNumber(number);
  if (number == 0 && std::signbit(number)) out += ".0";
}

void AppendJson(const google::protobuf::Struct& object, std::string& out) {
  std::vector<std::pair<absl::string_view, const Value*>> members;
  for (const auto& [key, value] : object.fields())
    members.emplace_back(key, &value);
  std::ranges::sort(members);
  out += '{';
  for (const auto& [key, value] : members) {
    if (out.back() != '{') out += ',';
    AppendJson(key, out);
    out += ':';
    AppendJson(*value, out);
  }
  out += '}';
}

void AppendJson(const Value& value, std::string& out) {
  if (value.has_struct_value()) {
    AppendJson(value.struct_value(), out);
  } else if (value.has_list_value()) {
    out += '[';
    for (const Value& item : value.list_value().values()) {
      if (out.back() != '[') out += ',';
      AppendJson(item, out);
    }
    out += ']';
  } else if (value.has_string_value()) {
    AppendJson(value.string_value(), out);
  } else if (value.has_number_value()) {
    AppendJson(value.number_value(), out);
  } else if (value.has_bool_value()) {
    out += value.bool_value() ? "true" : "false";
  } else {
    out += "null";
  }
}

}  // namespace nigh::files
