#include "clients/cli/notation.h"

#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/time/time.h"
#include "clients/files/numbers.h"
#include "clients/files/times.h"

namespace nigh::cli {
namespace {

struct Unit {
  absl::string_view suffix;
  double metres;
};

// "km" must come before "m", because it ends with "m".
constexpr std::array kUnits = {Unit{.suffix = "km", .metres = 1000},
                               Unit{.suffix = "mi", .metres = 1609.344},
                               Unit{.suffix = "m", .metres = 1}};

// Removes any unit from the end of `text`, and returns its length in metres.
double ConsumeUnit(absl::string_view& text) {
  for (const Unit& unit : kUnits) {
    if (absl::EndsWithIgnoreCase(text, unit.suffix)) {
      text.remove_suffix(unit.suffix.size());
      return unit.metres;
    }
  }
  return 1;
}

std::optional<double> ParseTrimmedNumber(absl::string_view text) {
  return files::ParseNumber(absl::StripAsciiWhitespace(text), '.');
}

}  // namespace

absl::StatusOr<v1::Location> Notation::ParseLocation(
    absl::string_view text) const {
  const auto error = [&](absl::string_view advice) {
    return absl::InvalidArgumentError(
        absl::StrCat("'", text, "' is not a location; ", advice));
  };
  const std::vector<absl::string_view> parts = absl::StrSplit(text, ',');
  std::vector<double> values;
  for (const absl::string_view part : parts) {
    if (const auto value = ParseTrimmedNumber(part)) values.push_back(*value);
  }
  if (parts.size() != dimensions_ || values.size() != dimensions_) {
    return error(geographic_
                     ? "write LAT,LNG in degrees, as in -33.87,151.21"
                     : absl::StrCat("write ",
                                    files::FormatCount(dimensions_, "number"),
                                    ", with commas between"));
  }

  v1::Location location;
  if (!geographic_) {
    location.mutable_coords()->Add(values.begin(), values.end());
    return location;
  }
  if (std::abs(values[0]) > 90 || std::abs(values[1]) > 180) {
    return error(
        "the latitude (-90 to 90) comes first, then the longitude (-180 to "
        "180)");
  }
  location.set_lat(values[0]);
  location.set_lng(values[1]);
  return location;
}

absl::StatusOr<double> Notation::ParseDistance(absl::string_view text) const {
  absl::string_view number = text;
  const double scale = geographic_ ? ConsumeUnit(number) : 1;
  const std::optional<double> value = ParseTrimmedNumber(number);
  if (value && *value >= 0) return *value * scale;
  return absl::InvalidArgumentError(absl::StrCat(
      "'", text, "' is not a distance; ",
      geographic_ ? "write one like 500m, 2.5km or 3mi"
                  : "in a Cartesian collection, write a number of 0 or more, "
                    "with no unit"));
}

std::string Notation::FormatDistance(double distance) const {
  if (!geographic_) return absl::StrFormat("%.7g", distance);
  if (distance < 999.95) return absl::StrFormat("%.1f m", distance);
  return absl::StrFormat("%.2f km", distance / 1000);
}

std::string Notation::SpaceName() const {
  if (geographic_) return "geographic";
  return absl::StrCat("Cartesian ", dimensions_, "-D");
}

absl::Status Notation::CheckFormat(Format format) const {
  if (format == Format::kGeoJson && !geographic_) {
    return absl::FailedPreconditionError(
        absl::StrCat("GeoJSON is for the globe, and this collection is ",
                     SpaceName(), "; use --format json or csv"));
  }
  if (format == Format::kMapData && dimensions_ != 2) {
    return absl::FailedPreconditionError(absl::StrCat(
        "a map has two dimensions, and this collection is ", SpaceName()));
  }
  return absl::OkStatus();
}

absl::StatusOr<google::protobuf::Timestamp> ParseTime(absl::string_view text) {
  if (const auto time = files::ParseTime(text)) return *time;
  return absl::InvalidArgumentError(
      absl::StrCat("'", text, "' is not ", files::kTimeAdvice));
}

absl::StatusOr<google::protobuf::Duration> ParseDuration(
    absl::string_view text) {
  absl::Duration length;
  if (!absl::ParseDuration(text, &length) || length <= absl::ZeroDuration() ||
      length == absl::InfiniteDuration())
    return absl::InvalidArgumentError(
        absl::StrCat("'", text,
                     "' is not a duration above 0, in s, m or h; write one "
                     "like 30s or 1h30m"));
  google::protobuf::Duration duration;
  duration.set_seconds(absl::IDivDuration(length, absl::Seconds(1), &length));
  duration.set_nanos(static_cast<int32_t>(absl::ToInt64Nanoseconds(length)));
  return duration;
}

std::string FormatLocation(const v1::Location& location) {
  if (location.has_lat()) {
    return absl::StrCat(files::FormatNumber(location.lat()), ",",
                        files::FormatNumber(location.lng()));
  }
  return absl::StrJoin(location.coords(), ",", [](std::string* out, double x) {
    *out += files::FormatNumber(x);
  });
}

std::string FormatRoundedLocation(const v1::Location& location) {
  if (location.has_lat()) {
    return absl::StrFormat("%.5f,%.5f", location.lat(), location.lng());
  }
  return absl::StrJoin(location.coords(), ",", [](std::string* out, double x) {
    absl::StrAppendFormat(out, "%.7g", x);
  });
}

}  // namespace nigh::cli
