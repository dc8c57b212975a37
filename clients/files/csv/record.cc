#include "clients/files/csv/record.h"

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "clients/files/names.h"

namespace nigh::files {
namespace {

// Splits the record that starts on the next line into cells.
class RecordParser {
 public:
  RecordParser(TextReader& text, char delimiter)
      : text_(text), delimiter_(delimiter) {}

  absl::StatusOr<bool> Parse(CsvRecord& record) {
    record.line = text_.line();
    ASSIGN_OR_RETURN(const bool found, NextLine());
    if (!found) return false;
    record.cells.clear();
    size_t bytes = 0;
    do {
      RETURN_IF_ERROR(ParseCell(record.cells.emplace_back()));
      bytes += record.cells.back().size() + 1;
      if (bytes > 2 * kMaxLineBytes)
        return LineError(record.line, "the row is longer than 2 MiB");
    } while (absl::ConsumePrefix(&rest_, {&delimiter_, 1}));
    record.is_misquoted = std::exchange(is_misquoted_, false);
    return true;
  }

 private:
  absl::StatusOr<bool> NextLine() {
    line_number_ = text_.line();
    absl::StatusOr<bool> found = text_.ReadLine(line_);
    rest_ = line_;
    return found;
  }

  absl::string_view TakeUntil(char stop) {
    const absl::string_view taken = rest_.substr(0, rest_.find(stop));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  absl::Status ParseCell(std::string& cell) {
    const absl::string_view start = rest_;
    const absl::string_view bare = TrimPadding(TakeUntil(delimiter_));
    if (!absl::StartsWith(bare, "\"")) {
      cell.assign(bare.data(), bare.size());
      return absl::OkStatus();
    }
    rest_ = start.substr(start.find('"') + 1);
    return ParseQuoted(cell);
  }

  absl::Status ParseQuoted(std::string& cell) {
    const int64_t opened = line_number_;
    while (true) {
      absl::StrAppend(&cell, TakeUntil('"'));
      if (absl::ConsumePrefix(&rest_, "\"\"")) {
        cell += '"';
        continue;
      }
      if (absl::ConsumePrefix(&rest_, "\"")) break;
      ASSIGN_OR_RETURN(const bool more, NextLine());
      if (!more || cell.size() > kMaxLineBytes) {
        return LineError(opened, "a quote opens here and is never closed");
      }
      cell += '\n';
    }
    if (!TrimPadding(TakeUntil(delimiter_)).empty()) {
      // A misquoted cell that spans lines may have swallowed whole rows, so it
      // cannot be skipped as one bad row.
      if (line_number_ > opened) return LineError(opened, kMisquoted);
      is_misquoted_ = true;
    }
    return absl::OkStatus();
  }

  TextReader& text_;
  char delimiter_;
  std::string line_;
  int64_t line_number_ = 0;
  bool is_misquoted_ = false;
  absl::string_view rest_;
};

}  // namespace

absl::StatusOr<bool> ReadCsvRecord(TextReader& text, char delimiter,
                                   CsvRecord& record) {
  RecordParser parser(text, delimiter);
  while (true) {
    ASSIGN_OR_RETURN(const bool found, parser.Parse(record));
    if (!found) return false;
    if (record.is_misquoted ||
        !std::ranges::all_of(record.cells, &std::string::empty))
      return true;
  }
}

}  // namespace nigh::files
