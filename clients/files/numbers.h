#ifndef NIGH_CLIENTS_FILES_NUMBERS_H_
#define NIGH_CLIENTS_FILES_NUMBERS_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"

namespace nigh::files {

// The finite number that the whole of `text` spells, with `decimal_mark` ('.'
// or ',') and no thousands separators.
std::optional<double> ParseNumber(absl::string_view text, char decimal_mark);

// Whether `text` is a number that loses nothing by being stored as one. Codes
// such as 007, +6512345678 and 12E3 are not, nor are more digits than a double
// holds.
bool IsLosslessNumber(absl::string_view text, char decimal_mark);

// Whether the mark in a number could be a thousands separator, as in 1,234.
bool MayHaveThousandsSeparator(absl::string_view number);

// A number with thousands separators, such as 12,345.6 or 12'345.6, without
// them. Any other text comes back as it is. A plain space is no separator,
// since telephone numbers have those.
std::string StripThousandsSeparators(absl::string_view text, char decimal_mark);

// The shortest text that reads back as `value`.
std::string FormatNumber(double value);

// "1 point", "12,345 points".
std::string FormatCount(uint64_t count, absl::string_view noun);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_NUMBERS_H_
