#ifndef NIGH_CLIENTS_FILES_NAMES_H_
#define NIGH_CLIENTS_FILES_NAMES_H_

// What the name of a column or a property says of it.

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace nigh::files {

using Names = std::vector<std::string>;

// How well a name suits a part.
enum class NameMatch : uint8_t { kNone, kWeak, kGood, kExact };

// The weak ones are "y" and "x".
NameMatch MatchLatitude(absl::string_view name);
NameMatch MatchLongitude(absl::string_view name);
// For a column with both coordinates.
NameMatch MatchLocation(absl::string_view name);
// As in "lng_lat".
bool PutsLongitudeFirst(absl::string_view name);
// The weak ones, such as "zone_id", may point at another table.
NameMatch MatchId(absl::string_view name);

// "Active From" and "activeFrom" are "active_from".
std::string SnakeCase(absl::string_view name);

// The positions of the names that fit best, if any fit at all.
std::vector<size_t> BestMatches(const Names& names,
                                NameMatch match(absl::string_view));

// The position of the name that the user gave with `flag`, in any case.
absl::StatusOr<size_t> FindColumn(const Names& names, absl::string_view flag,
                                  absl::string_view name);

// For a message.
std::string FormatNames(const Names& names);

// `text` without the spaces, tabs and no-break spaces around it.
absl::string_view TrimPadding(absl::string_view text);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_NAMES_H_
