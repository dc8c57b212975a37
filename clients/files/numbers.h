#ifndef NIGH_CLIENTS_FILES_NUMBERS_H_
#define NIGH_CLIENTS_FILES_NUMBERS_H_

// Parses and prints numbers, with either a point or a comma as the decimal
// mark.

#include <cstdint>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"

namespace nigh::files {

// Parses all of `text` as a finite number. `decimal_mark` is '.' or ','.
// Thousands separators are not allowed.
std::optional<double> ParseNumber(absl::string_view text, char decimal_mark);

// Returns true if `text` can be stored as a number without losing anything.
// That excludes codes such as 007, +6512345678 and 12E3, and numbers with more
// digits than a double holds.
bool IsLosslessNumber(absl::string_view text, char decimal_mark);

// Returns true if the mark in `number` could separate thousands, as in 1,234.
bool MayHaveThousandsSeparator(absl::string_view number);

// Removes the separators from a number such as 12,345.6 or 12'345.6, and
// returns any other text unchanged. A plain space does not count as a
// separator, because telephone numbers have those.
std::string StripThousandsSeparators(absl::string_view text, char decimal_mark);

// Returns the shortest text that reads back as `value`.
std::string FormatNumber(double value);

// Returns a phrase such as "1 point" or "12,345 points".
std::string FormatCount(uint64_t count, absl::string_view noun);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_NUMBERS_H_
