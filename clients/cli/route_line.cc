#include "clients/cli/route_line.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace nigh::cli {
namespace {

constexpr double kEarthRadius = 6'371'008.8;
constexpr double kRadiansInDegree = std::numbers::pi / 180;

double Distance(const v1::Location& a, const v1::Location& b) {
  if (!a.has_lat()) {
    double length = 0;
    for (int i = 0; i < std::min(a.coords_size(), b.coords_size()); ++i)
      length = std::hypot(length, a.coords(i) - b.coords(i));
    return length;
  }
  const auto haversine = [](double degrees) {
    return std::pow(std::sin(degrees * kRadiansInDegree / 2), 2);
  };
  const double h =
      haversine(a.lat() - b.lat()) + std::cos(a.lat() * kRadiansInDegree) *
                                         std::cos(b.lat() * kRadiansInDegree) *
                                         haversine(a.lng() - b.lng());
  return 2 * kEarthRadius * std::asin(std::sqrt(std::min(h, 1.0)));
}

}  // namespace

RouteLine::RouteLine(std::span<const v1::Location> vertices)
    : vertices_(vertices), offsets_(vertices.size()) {
  for (size_t i = 1; i < vertices.size(); ++i)
    offsets_[i] = offsets_[i - 1] + Distance(vertices[i - 1], vertices[i]);
}

std::vector<v1::Location> RouteLine::StretchLine(
    const v1::Stretch& stretch) const {
  std::vector<v1::Location> line = {stretch.start()};
  for (size_t i = std::ranges::upper_bound(offsets_, stretch.start_offset()) -
                  offsets_.begin();
       i + 1 < offsets_.size() && offsets_[i] < stretch.end_offset(); ++i)
    line.push_back(vertices_[i]);
  line.push_back(stretch.end());
  return line;
}

}  // namespace nigh::cli
