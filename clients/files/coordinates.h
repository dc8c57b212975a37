#ifndef NIGH_CLIENTS_FILES_COORDINATES_H_
#define NIGH_CLIENTS_FILES_COORDINATES_H_

// Parses the many ways in which files write a location on the globe: decimal
// degrees, degrees with minutes and seconds, pairs, and well-known text (WKT).

#include <cstdint>
#include <optional>

#include "absl/strings/string_view.h"
#include "clients/files/row.h"
#include "nigh/v1/types.pb.h"

namespace nigh::files {

enum class Axis : uint8_t { kUnknown, kLatitude, kLongitude };

struct Angle {
  double degrees = 0;
  // The axis is known only if the angle was written with N, S, E or W.
  Axis axis = Axis::kUnknown;
};

// Parses an angle such as -33.87, -33,87, 33.87°S, 33°52'12"S, S33 52.2 or
// -33:52:12.
std::optional<Angle> ParseAngle(absl::string_view text);

// Combines two angles. `first` is the latitude unless `lng_first` is set, but a
// hemisphere letter overrides that. Returns nullopt if both are on one axis.
std::optional<v1::Location> ToLocation(Angle first, Angle second,
                                       bool lng_first);
v1::Location ToLocation(double first, double second, bool lng_first);

// Parses two angles in one string, optionally in brackets: "(-33.87, 151.21)".
std::optional<v1::Location> ParsePair(absl::string_view text, bool lng_first);

// Parses WKT, such as "POINT (151.21 -33.87)". Returns nullopt if it is
// malformed, or is in a reference system other than WGS 84.
std::optional<Geometry> ParseWkt(absl::string_view text, bool lng_first);
// Returns true if `text` begins like WKT.
bool LooksLikeWkt(absl::string_view text);

// Returns true if a cell marks a missing value: empty, "NA", "null", "-" and so
// on.
bool IsMissing(absl::string_view text);

// Returns why a location is out of range, with the likely cause, or an empty
// string if it is valid.
std::string LocationProblem(const v1::Location& location,
                            const Interpretation& interpretation);

inline constexpr absl::string_view kProjectedAdvice =
    "convert the file to WGS 84, as with `ogr2ogr -t_srs EPSG:4326`, or import "
    "a table as Cartesian with --coords";

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_COORDINATES_H_
