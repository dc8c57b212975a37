#ifndef NIGH_CLIENTS_FILES_NAMES_H_
#define NIGH_CLIENTS_FILES_NAMES_H_

// Guesses the role of a column from its name, such as "stop_lat" or "OBJECTID".
// Case and punctuation are ignored, and several languages are recognized.

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace nigh::files {

using Names = std::vector<std::string>;

// How well a name matches a role, from worst to best.
enum class NameMatch : uint8_t { kNone, kWeak, kGood, kExact };

// "y" and "x" are weak matches.
NameMatch MatchLatitude(absl::string_view name);
NameMatch MatchLongitude(absl::string_view name);
// Matches the name of a column that holds both coordinates.
NameMatch MatchLocation(absl::string_view name);
// Returns true for a name like "lng_lat".
bool PutsLongitudeFirst(absl::string_view name);
// A name like "zone_id" is a weak match, because it may be a foreign key.
NameMatch MatchId(absl::string_view name);

// Converts "Active From" or "activeFrom" to "active_from".
std::string SnakeCase(absl::string_view name);

// Returns the indexes of the names that match best, or none if no name matches.
std::vector<size_t> BestMatches(const Names& names,
                                NameMatch match(absl::string_view));

// Returns the index of the column that the user named with `flag`. An exact
// match is preferred to one that differs in case.
absl::StatusOr<size_t> FindColumn(const Names& names, absl::string_view flag,
                                  absl::string_view name);

// Joins and shortens the names for an error message.
std::string FormatNames(const Names& names);

// Removes spaces, tabs and no-break spaces from both ends of `text`.
absl::string_view TrimPadding(absl::string_view text);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_NAMES_H_
