#include "clients/files/csv/round_trip.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "clients/files/names.h"
#include "clients/files/times.h"

namespace nigh::files {
namespace {

bool LooksLikeFormula(absl::string_view text) {
  const size_t start = text.find_first_not_of("' \n");
  return start != absl::string_view::npos &&
         absl::StrContains("=+-@\t\r", text[start]);
}

}  // namespace

std::string EscapeFormula(absl::string_view text) {
  return absl::StrCat(LooksLikeFormula(text) ? "'" : "", text);
}

void UnescapeFormula(std::string& cell) {
  if (cell.starts_with('\'') && LooksLikeFormula(cell)) cell.erase(0, 1);
}

absl::string_view HeadingSuffix(CellFormat cell_format) {
  if (cell_format == CellFormat::kPlain) return "";
  return cell_format == CellFormat::kText ? ":text" : ":json";
}

CellFormat ConsumeHeadingSuffix(absl::string_view& heading) {
  for (const CellFormat cell_format : {CellFormat::kText, CellFormat::kJson}) {
    if (absl::ConsumeSuffix(&heading, HeadingSuffix(cell_format)))
      return cell_format;
  }
  return CellFormat::kPlain;
}

bool IsPlainName(absl::string_view name) {
  return !name.empty() && TrimPadding(name) == name &&
         ConsumeHeadingSuffix(name) == CellFormat::kPlain &&
         MatchLatitude(name) == NameMatch::kNone &&
         MatchLongitude(name) == NameMatch::kNone &&
         MatchId(name) != NameMatch::kExact &&
         !absl::StartsWith(name, "coord_") && FindTimeField(name) == nullptr;
}

}  // namespace nigh::files
