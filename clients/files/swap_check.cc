#include "clients/files/swap_check.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/string_view.h"
#include "clients/assets/assets.h"

namespace nigh::files {
namespace {

// The grid has a line for each degree of latitude from the north, and a
// character for each degree of longitude from the west. '#' marks a town.
bool HasTown(double lat, double lng) {
  constexpr int kLineBytes = 361;
  if (std::abs(lat) > 90) return false;
  const int line = std::min(static_cast<int>(90 - lat), 179);
  const int column = std::min(static_cast<int>(lng + 180), 359);
  return assets::TownGrid()[line * kLineBytes + column] == '#';
}

}  // namespace

void SwapCheck::Observe(const v1::Location& location) {
  if (!location.has_lat()) return;
  ++count_;
  near_town_ += HasTown(location.lat(), location.lng()) ? 1 : 0;
  near_town_if_swapped_ += HasTown(location.lng(), location.lat()) ? 1 : 0;
}

std::optional<std::string> SwapCheck::Warning() const {
  if (10 * near_town_if_swapped_ <= 9 * count_ || 2 * near_town_ >= count_)
    return std::nullopt;
  return "Warning: latitude and longitude may be swapped. As given, these "
         "places are far from any town, and the other way round they are not. "
         "If so, use --swap.";
}

}  // namespace nigh::files
