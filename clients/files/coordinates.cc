#include "clients/files/coordinates.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "clients/files/numbers.h"

namespace nigh::files {
namespace {

constexpr size_t kMaxPairBytes = 120;
constexpr double kMaxCartesianCoordinate = 1e15;

std::optional<double> ParseDecimal(absl::string_view text) {
  return ParseNumber(text, absl::StrContains(text, ',') ? ',' : '.');
}

// Removes N, S, E or W from either end of `text`. Returns the letter, or 0.
char ConsumeHemisphere(absl::string_view& text) {
  constexpr absl::string_view kLetters = "NSEW";
  if (text.empty()) return 0;
  const char first = absl::ascii_toupper(text.front());
  const char last = absl::ascii_toupper(text.back());
  if (absl::StrContains(kLetters, first)) {
    text = absl::StripAsciiWhitespace(text.substr(1));
    return first;
  }
  if (!absl::StrContains(kLetters, last)) return 0;
  text = absl::StripAsciiWhitespace(text.substr(0, text.size() - 1));
  return last;
}

// Parses unsigned degrees, minutes and seconds. The caller has already
// normalized their symbols to d, ' and ".
std::optional<double> ParseSexagesimal(absl::string_view text) {
  double degrees = 0;
  double units_in_degree = 1;
  for (const char mark : {'d', '\'', '"'}) {
    const absl::string_view digits =
        text.substr(0, text.find_first_not_of("0123456789.,"));
    const std::optional<double> value = ParseDecimal(digits);
    if (!value || !absl::ascii_isdigit(digits.back()) ||
        (mark != 'd' && *value > 60))
      return std::nullopt;
    degrees += *value / units_in_degree;
    units_in_degree *= 60;
    text = absl::StripLeadingAsciiWhitespace(text.substr(digits.size()));
    if (absl::ConsumePrefix(&text, {&mark, 1}) ||
        absl::ConsumePrefix(&text, ":"))
      text = absl::StripLeadingAsciiWhitespace(text);
    if (text.empty()) return degrees;
    // Only the last part may have a fraction.
    if (!std::ranges::all_of(digits, absl::ascii_isdigit)) break;
  }
  return std::nullopt;
}

// Returns `text` without any prefix such as "SRID=4326;".
absl::string_view WktBody(absl::string_view text) {
  if (absl::StartsWithIgnoreCase(text, "SRID="))
    text.remove_prefix(text.find(';') + 1);
  return absl::StripAsciiWhitespace(text);
}

std::optional<std::vector<v1::Location>> ParseWktVertices(
    absl::string_view text, bool lng_first) {
  std::vector<v1::Location> vertices;
  for (const absl::string_view vertex : absl::StrSplit(text, ',')) {
    std::vector<double> values;
    for (const absl::string_view word : absl::StrSplit(
             vertex, absl::ByAnyChar(" \t\n()"), absl::SkipEmpty())) {
      const std::optional<double> value = ParseNumber(word, '.');
      if (!value) return std::nullopt;
      values.push_back(*value);
    }
    if (values.size() < 2 || values.size() > 4) return std::nullopt;
    vertices.push_back(ToLocation(values[0], values[1], lng_first));
  }
  return vertices;
}

}  // namespace

std::optional<Angle> ParseAngle(absl::string_view text) {
  if (const std::optional<double> plain = ParseDecimal(text))
    return Angle{.degrees = *plain};
  const std::string marked = absl::StrReplaceAll(text, {{"°", "d"},
                                                        {"º", "d"},
                                                        {"˚", "d"},
                                                        {"deg", "d"},
                                                        {"′", "'"},
                                                        {"’", "'"},
                                                        {"´", "'"},
                                                        {"″", "\""},
                                                        {"”", "\""},
                                                        {"''", "\""},
                                                        {"’’", "\""},
                                                        {"´´", "\""},
                                                        {"′′", "\""},
                                                        {"\u2212", "-"},
                                                        {"\u00A0", " "}});
  text = absl::StripAsciiWhitespace(marked);
  const char letter = ConsumeHemisphere(text);
  const bool has_minus = absl::ConsumePrefix(&text, "-");
  if (!has_minus) absl::ConsumePrefix(&text, "+");
  // "48 51" could just as well be two numbers, and "-33 N" contradicts itself.
  if ((letter == 0 && text.find_first_of("d:") == absl::string_view::npos &&
       std::ranges::count(text, ' ') != 2) ||
      (has_minus && (letter == 'N' || letter == 'E')))
    return std::nullopt;
  const std::optional<double> size = ParseSexagesimal(text);
  if (!size) return std::nullopt;
  Angle angle = {
      .degrees = has_minus || letter == 'S' || letter == 'W' ? -*size : *size};
  if (letter == 'N' || letter == 'S') angle.axis = Axis::kLatitude;
  if (letter == 'E' || letter == 'W') angle.axis = Axis::kLongitude;
  return angle;
}

v1::Location ToLocation(double first, double second, bool lng_first) {
  v1::Location location;
  location.set_lat(lng_first ? second : first);
  location.set_lng(lng_first ? first : second);
  return location;
}

std::optional<v1::Location> ToLocation(Angle first, Angle second,
                                       bool lng_first) {
  if (first.axis != second.axis) {
    lng_first =
        first.axis == Axis::kLongitude || second.axis == Axis::kLatitude;
  } else if (first.axis != Axis::kUnknown) {
    return std::nullopt;
  }
  return ToLocation(first.degrees, second.degrees, lng_first);
}

std::optional<v1::Location> ParsePair(absl::string_view text, bool lng_first) {
  // Some open-data portals put a street address on the lines before the pair.
  if (absl::EndsWith(text, ")")) text.remove_prefix(text.rfind("\n(") + 1);
  if (text.size() < 3 || text.size() > kMaxPairBytes) return std::nullopt;
  if ((text.front() == '(' && text.back() == ')') ||
      (text.front() == '[' && text.back() == ']'))
    text = text.substr(1, text.size() - 2);
  // Commas and spaces can also occur inside an angle, so try every split. All
  // the splits that parse must agree.
  std::optional<v1::Location> found;
  for (size_t cut = 1; cut < text.size(); ++cut) {
    if (!absl::StrContains(",;/ ", text[cut])) continue;
    const absl::string_view left =
        absl::StripAsciiWhitespace(text.substr(0, cut));
    if (absl::EndsWith(left, ",")) continue;
    const auto first = ParseAngle(left);
    const auto second =
        ParseAngle(absl::StripAsciiWhitespace(text.substr(cut + 1)));
    if (!first || !second ||
        (first->axis == Axis::kUnknown) != (second->axis == Axis::kUnknown))
      continue;
    const auto location = ToLocation(*first, *second, lng_first);
    if (!location || (found && (found->lat() != location->lat() ||
                                found->lng() != location->lng())))
      return std::nullopt;
    found = location;
  }
  return found;
}

bool LooksLikeWkt(absl::string_view text) {
  text = WktBody(text);
  if (absl::StartsWithIgnoreCase(text, "MULTI")) text.remove_prefix(5);
  for (const absl::string_view type :
       {"POINT", "LINESTRING", "POLYGON", "GEOMETRYCOLLECTION"}) {
    if (!absl::StartsWithIgnoreCase(text, type)) continue;
    text.remove_prefix(
        std::min(text.size(), text.find_first_not_of(" ZMzm", type.size())));
    return absl::StartsWith(text, "(") || absl::EqualsIgnoreCase(text, "EMPTY");
  }
  return false;
}

std::optional<Geometry> ParseWkt(absl::string_view text, bool lng_first) {
  if (!LooksLikeWkt(text) || (absl::StartsWithIgnoreCase(text, "SRID=") &&
                              !absl::StartsWith(text.substr(5), "4326;")))
    return std::nullopt;
  text = WktBody(text);
  const size_t open = text.find('(');
  if (open == absl::string_view::npos) return Geometry();
  if (text.back() != ')') return std::nullopt;
  const std::string type = absl::AsciiStrToUpper(text.substr(0, open));
  const bool is_line = absl::StrContains(type, "LINESTRING");
  if (!is_line && !absl::StrContains(type, "POINT"))
    return Geometry{.has_other_shapes = true};
  auto vertices = ParseWktVertices(text.substr(open), lng_first);
  if (!vertices) return std::nullopt;
  return is_line ? Geometry{.lines = {*std::move(vertices)}}
                 : Geometry{.points = *std::move(vertices)};
}

bool IsMissing(absl::string_view text) {
  for (const absl::string_view word :
       {"", "-", "NA", "N/A", "#N/A", "NaN", "null", "None", "\\N"}) {
    if (absl::EqualsIgnoreCase(text, word)) return true;
  }
  return false;
}

std::string LocationProblem(const v1::Location& location,
                            const Interpretation& interpretation) {
  for (const double x : location.coords()) {
    if (std::abs(x) > kMaxCartesianCoordinate)
      return absl::StrCat("a coordinate is ", x, ", but must be -1e15 to 1e15");
  }
  const double lat = std::abs(location.lat());
  const double lng = std::abs(location.lng());
  if (lat <= 90 && lng <= 180) return "";
  std::string problem =
      lat > 90
          ? absl::StrFormat("%s is '%.15g', but a latitude is -90 to 90",
                            interpretation.lat_name, location.lat())
          : absl::StrFormat("%s is '%.15g', but a longitude is -180 to 180",
                            interpretation.lng_name, location.lng());
  if (lat <= 180 && lng <= 90) {
    problem += "; if latitude and longitude are swapped, say so with --swap";
  } else if (lat <= 90 && lng <= 360) {
    problem += "; take 360 from those that are counted eastward all the way";
  } else {
    absl::StrAppend(&problem, "; if these are projected coordinates, ",
                    kProjectedAdvice);
  }
  return problem;
}

}  // namespace nigh::files
