#include "base/polyline.h"

#include <cmath>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/status_macros.h"

namespace nigh {
namespace {

// Reads the next coordinate, as a difference from the previous vertex. It is
// zigzag-encoded and written five bits to a character, lowest first. The sixth
// bit says that more characters follow.
absl::StatusOr<int64_t> ReadDifference(absl::string_view text, size_t& offset) {
  uint64_t bits = 0;
  for (int shift = 0; shift < 50; shift += 5) {
    if (offset == text.size()) {
      return absl::InvalidArgumentError(
          absl::StrCat("ends in the middle of a vertex, after ", offset,
                       " characters; was it cut short?"));
    }
    const int digit = text[offset] - '?';
    if (digit < 0 || digit > 63) {
      return absl::InvalidArgumentError(absl::StrCat(
          "has \"", absl::CHexEscape(text.substr(offset, 1)), "\" at offset ",
          offset, "; its characters are from '?' to '~'"));
    }
    ++offset;
    bits |= static_cast<uint64_t>(digit & 31) << shift;
    if (digit < 32) return static_cast<int64_t>((bits >> 1) ^ -(bits & 1));
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "has a number too long for a coordinate at offset ", offset));
}

}  // namespace

absl::StatusOr<std::vector<std::array<double, 2>>> DecodePolyline(
    absl::string_view text, uint32_t precision,
    absl::string_view precision_name, size_t max_vertices) {
  const double scale = std::pow(10, precision);
  std::vector<std::array<double, 2>> vertices;
  std::array<int64_t, 2> sums = {};
  for (size_t offset = 0; offset < text.size();) {
    if (vertices.size() == max_vertices) {
      return absl::InvalidArgumentError(
          absl::StrCat("has more than the most vertices, ", max_vertices));
    }
    for (int64_t& sum : sums) {
      ASSIGN_OR_RETURN(const int64_t step, ReadDifference(text, offset));
      sum += step;
    }
    const double lat = static_cast<double>(sums[0]) / scale;
    const double lng = static_cast<double>(sums[1]) / scale;
    if (std::abs(lat) > 90 || std::abs(lng) > 180) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "has vertex %d at %.15g,%.15g, which is off the globe; is %s really "
          "%d?",
          vertices.size(), lat, lng, precision_name, precision));
    }
    vertices.push_back({lat, lng});
  }
  return vertices;
}

}  // namespace nigh
