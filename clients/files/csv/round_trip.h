#ifndef NIGH_CLIENTS_FILES_CSV_ROUND_TRIP_H_
#define NIGH_CLIENTS_FILES_CSV_ROUND_TRIP_H_

// The rules that let a point survive an export to CSV and an import unchanged,
// and that keep a spreadsheet from running its text as a formula. The CSV
// writer and the CSV reader share them.

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"

namespace nigh::files {

// Puts an apostrophe before text that a spreadsheet would treat as a formula.
// Text that already looks escaped gets another, so that UnescapeFormula always
// restores the original.
std::string EscapeFormula(absl::string_view text);
void UnescapeFormula(std::string& cell);

// How a column's cells are written. A heading that ends in ":text" or ":json"
// marks a property in that format. The type of a plain column is inferred.
enum class CellFormat : uint8_t { kPlain, kText, kJson };

absl::string_view HeadingSuffix(CellFormat cell_format);
CellFormat ConsumeHeadingSuffix(absl::string_view& heading);

// Returns true if a property of this name needs no suffix: an import would not
// take its column for an id, a coordinate or a time, or alter the name.
bool IsPlainName(absl::string_view name);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_CSV_ROUND_TRIP_H_
