#ifndef NIGH_BASE_POLYLINE_H_
#define NIGH_BASE_POLYLINE_H_

// Decodes the encoded polyline format, in which routing engines return a route
// as a short ASCII string. The server and the command line both accept it.

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace nigh {

// The number of decimal digits in a coordinate. Valhalla uses 6.
inline constexpr uint32_t kDefaultPolylinePrecision = 5;

// Returns the vertices as {latitude, longitude} in degrees.
//
// An error message has no subject, so that the caller can put its own name for
// the text in front: "ends in the middle of a vertex". `precision_name` is what
// the message calls the flag or field that set `precision`.
absl::StatusOr<std::vector<std::array<double, 2>>> DecodePolyline(
    absl::string_view text, uint32_t precision,
    absl::string_view precision_name, size_t max_vertices);

}  // namespace nigh

#endif  // NIGH_BASE_POLYLINE_H_
