#ifndef NIGH_CLIENTS_FILES_CSV_ROUND_TRIP_H_
#define NIGH_CLIENTS_FILES_CSV_ROUND_TRIP_H_

// What lets a CSV file hold any point exactly, and hold no formula. The writer
// and the reader share it.

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"

namespace nigh::files {

// Text that a spreadsheet would run gets an apostrophe before it, and so does
// text that only looks as if it had got one.
std::string EscapeFormula(absl::string_view text);
void UnescapeFormula(std::string& cell);

// A heading that ends in ":text" or ":json" is a property of that type.
enum class CellFormat : uint8_t { kPlain, kText, kJson };

absl::string_view HeadingSuffix(CellFormat cell_format);
CellFormat ConsumeHeadingSuffix(absl::string_view& heading);

// Whether a plain column of this name is read as the property of this name.
bool IsPlainName(absl::string_view name);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_CSV_ROUND_TRIP_H_
