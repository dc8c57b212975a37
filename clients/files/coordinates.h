#ifndef NIGH_CLIENTS_FILES_COORDINATES_H_
#define NIGH_CLIENTS_FILES_COORDINATES_H_

// The ways in which people write a place on the globe.

#include <cstdint>
#include <optional>

#include "absl/strings/string_view.h"
#include "clients/files/row.h"
#include "nigh/v1/types.pb.h"

namespace nigh::files {

enum class Axis : uint8_t { kUnknown, kLatitude, kLongitude };

struct Angle {
  double degrees = 0;
  // Known if it was written with N, S, E or W.
  Axis axis = Axis::kUnknown;
};

// -33.87, -33,87, 33.87°S, 33°52'12"S, S33 52.2 or -33:52:12.
std::optional<Angle> ParseAngle(absl::string_view text);

// The latitude is `first` or, if `lng_first`, the other; but their letters, if
// they have any, decide. None if both are of one axis.
std::optional<v1::Location> ToLocation(Angle first, Angle second,
                                       bool lng_first);
v1::Location ToLocation(double first, double second, bool lng_first);

// Two angles in one text, which may be in brackets: "(-33.87, 151.21)".
std::optional<v1::Location> ParsePair(absl::string_view text, bool lng_first);

// Well-known text, such as "POINT (151.21 -33.87)". None if it is not, or is
// in a reference system other than WGS 84.
std::optional<Geometry> ParseWkt(absl::string_view text, bool lng_first);
// Whether it begins as well-known text does.
bool LooksLikeWkt(absl::string_view text);

// Whether a cell says that a coordinate is unknown: empty, "NA", "null", "-".
bool IsMissing(absl::string_view text);

// What is wrong with a location, and its likely cause. Empty if nothing is.
std::string LocationProblem(const v1::Location& location,
                            const Interpretation& interpretation);

inline constexpr absl::string_view kProjectedAdvice =
    "convert the file to WGS 84, as with `ogr2ogr -t_srs EPSG:4326`, or import "
    "a table as Cartesian with --coords";

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_COORDINATES_H_
