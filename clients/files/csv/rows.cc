#include "clients/files/csv/rows.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "base/utf8.h"
#include "clients/files/csv/header.h"
#include "clients/files/json/values.h"
#include "clients/files/numbers.h"

namespace nigh::files {
namespace {

// Learns a file's decimal mark from its coordinates.
class DecimalMarkFinder {
 public:
  DecimalMarkFinder(const CsvHeader& header, std::optional<char> given)
      : header_(header), mark_(given), certain_(given.has_value()) {}

  void Observe(const CsvRecord& row) {
    if (certain_ || !header_.locations.are_numbers()) return;
    for (const size_t i : header_.locations.positions()) {
      const absl::string_view cell = TrimPadding(row.cells[i]);
      const size_t position = cell.find_first_of(".,");
      if (certain_ || position == absl::string_view::npos) continue;
      if (!mark_) mark_ = cell[position];
      // The mark is certainly decimal in an angle, which is always below 1,000.
      // A point separates thousands only in locales with decimal commas, and
      // their files are delimited by semicolons.
      certain_ = !header_.locations.is_cartesian() ||
                 !MayHaveThousandsSeparator(cell) ||
                 (mark_ == '.' && header_.delimiter != ';');
      ambiguity_.Update(LineError(
          row.line,
          absl::StrCat("'", header_.names[i], "' is '", Excerpt(cell),
                       "', which may have decimals or thousands; if decimals, "
                       "say so with --decimal, or else remove the marks")));
    }
  }

  std::optional<char> mark() const { return mark_; }
  absl::Status CheckUnambiguous() const {
    return certain_ ? absl::OkStatus() : ambiguity_;
  }

 private:
  const CsvHeader& header_;
  std::optional<char> mark_;
  bool certain_;
  absl::Status ambiguity_;
};

class CsvRows final : public RowSource {
 public:
  CsvRows(TextReader& text, CsvHeader header, std::optional<char> decimal_mark)
      : text_(text),
        header_(std::move(header)),
        finder_(header_, decimal_mark) {}

  absl::Status Rewind() override {
    RETURN_IF_ERROR(text_.Rewind());
    for (bool found = true; found && text_.line() <= header_.record.line;) {
      ASSIGN_OR_RETURN(found, ReadCsvRecord(text_, header_.delimiter, record_));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<bool> Next(Row& row) override {
    // Skip repeats of the header, which concatenated files have.
    do {
      ASSIGN_OR_RETURN(const bool found,
                       ReadCsvRecord(text_, header_.delimiter, record_));
      if (!found) {
        RETURN_IF_ERROR(finder_.CheckUnambiguous());
        return false;
      }
    } while (record_.cells == header_.record.cells);

    row.line = record_.line;
    row.problem = record_.is_misquoted ? kMisquoted : WidthProblem();
    if (!row.problem.empty()) return true;
    record_.cells.resize(header_.names.size());
    for (std::string& cell : record_.cells) UnescapeFormula(cell);
    finder_.Observe(record_);
    CheckForTotalRow();
    header_.locations.Read(record_.cells, finder_.mark().value_or('.'), row);
    for (size_t i = 0; i < header_.names.size(); ++i) {
      const bool has_address = absl::StrContains(record_.cells[i], "\n(");
      if (has_address ||
          !absl::c_linear_search(header_.locations.positions(), i))
        AddCell(i, row);
    }
    return true;
  }

  Interpretation interpretation() const override {
    Interpretation interpretation = header_.locations.interpretation();
    if (header_.record.line > header_.first_line) {
      interpretation.notices.push_back(
          absl::StrCat("The header is line ", header_.record.line,
                       "; what is above it is left out."));
    }
    if (last_total_line_ > 0) {
      interpretation.notices.push_back(
          absl::StrCat("Warning: the last row (line ", last_total_line_,
                       ") may be a total, not a place. If so, remove it."));
    }
    if (const std::optional<char> mark = finder_.mark()) {
      interpretation.decimal_marks = *mark;
      if (mark == ',') interpretation.coordinates += ", with decimal commas";
    } else if (header_.delimiter == ';') {
      interpretation.decimal_marks = ".,";
    }
    return interpretation;
  }

 private:
  std::string WidthProblem() {
    const size_t width = record_.cells.size();
    const auto differs_from = [&](int64_t line, size_t cells) {
      return absl::StrCat("this row has ", FormatCount(width, "cell"), ", but ",
                          line == 0 ? "--header" : absl::StrCat("line ", line),
                          " has ", cells,
                          "; give every column a cell, and put quotes around "
                          "any that holds a '",
                          std::string(1, header_.delimiter), "'");
    };
    if (width < UsedWidth(header_.record) ||
        UsedWidth(record_) > header_.names.size())
      return differs_from(header_.record.line, header_.names.size());
    // Some programs end every row with a delimiter, which is harmless. If only
    // some rows have an extra cell, their cells have probably shifted.
    if (width == header_.record.cells.size() ||
        width == header_.median_cell_count)
      return "";
    return differs_from(header_.record.line, header_.names.size());
  }

  // A spreadsheet's row of totals can look like a valid location.
  void CheckForTotalRow() {
    last_total_line_ = 0;
    for (const char* word :
         {"total", "totals", "grand total", "sum", "average"}) {
      if (absl::EqualsIgnoreCase(record_.cells[0], word))
        last_total_line_ = record_.line;
    }
  }

  void AddCell(size_t i, Row& row) {
    const CellFormat cell_format = header_.cell_formats[i];
    Cell& cell = row.cells.emplace_back(
        Cell{.name = header_.names[i],
             .text = std::move(record_.cells[i]),
             .is_property = cell_format != CellFormat::kPlain});
    if (cell.text.empty() || cell_format == CellFormat::kPlain) return;
    if (cell_format == CellFormat::kText) {
      cell.value.emplace().set_string_value(cell.text);
    } else if (auto value = json_.Parse(cell.text); value.ok()) {
      cell.value = *std::move(value);
    } else {
      row.problem =
          absl::StrCat("'", cell.name, ":json' is '", Excerpt(cell.text),
                       "', which is ", value.status().message());
    }
  }

  TextReader& text_;
  const CsvHeader header_;
  DecimalMarkFinder finder_;
  JsonParser json_;
  CsvRecord record_;
  int64_t last_total_line_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RowSource>> OpenCsvRows(
    TextReader& text, const FileOptions& options) {
  ASSIGN_OR_RETURN(CsvHeader header, FindCsvHeader(text, options));
  return std::make_unique<CsvRows>(text, std::move(header),
                                   options.decimal_mark);
}

}  // namespace nigh::files
