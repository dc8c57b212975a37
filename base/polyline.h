#ifndef NIGH_BASE_POLYLINE_H_
#define NIGH_BASE_POLYLINE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace nigh {

inline constexpr uint32_t kDefaultPolylinePrecision = 5;

// The latitudes and longitudes of an encoded polyline. An error's message goes
// on from the text's name ("ends in the middle of a vertex"), and may point to
// `precision_name`.
absl::StatusOr<std::vector<std::array<double, 2>>> DecodePolyline(
    absl::string_view text, uint32_t precision,
    absl::string_view precision_name, size_t max_vertices);

}  // namespace nigh

#endif  // NIGH_BASE_POLYLINE_H_
