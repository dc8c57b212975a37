#include "clients/files/row.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/status_macros.h"
#include "clients/files/csv/rows.h"
#include "clients/files/json/rows.h"
#include "clients/files/xml/rows.h"

namespace nigh::files {
namespace {

// Returns the first two bytes that are not white space.
absl::StatusOr<std::string> FirstBytes(TextReader& text) {
  RETURN_IF_ERROR(text.Rewind());
  std::string bytes;
  while (bytes.size() < 2) {
    ASSIGN_OR_RETURN(const absl::string_view next, text.Peek());
    if (next.empty()) break;
    if (!absl::ascii_isspace(next[0])) bytes += next[0];
    text.Skip(1);
  }
  return bytes;
}

}  // namespace

absl::StatusOr<std::unique_ptr<RowSource>> OpenRows(
    TextReader& text, const FileOptions& options) {
  ASSIGN_OR_RETURN(const std::string start, FirstBytes(text));
  const bool is_xml = start.starts_with('<');
  const bool is_json = start.starts_with('{') || start == "[{" ||
                       start == "[]" || start == "[[" || start == "\x1E{";
  if (!is_xml && !is_json) {
    auto rows = OpenCsvRows(text, options);
    if (rows.ok() || (start != "//" && start != "/*" && start != "``"))
      return rows;
    return absl::InvalidArgumentError(
        "it begins with a comment or a code fence; remove that");
  }
  if (!options.header.empty() || options.delimiter ||
      (is_xml && !(options.lat.empty() && options.lng.empty() &&
                   options.location.empty() && options.coords.empty()))) {
    return absl::InvalidArgumentError(
        is_xml ? "this is XML, which has no columns to choose or name"
               : "this is JSON, which has no header or delimiter");
  }
  return is_xml ? OpenXmlRows(text, options) : OpenJsonRows(text, options);
}

}  // namespace nigh::files
