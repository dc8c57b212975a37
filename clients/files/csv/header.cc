#include "clients/files/csv/header.h"

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "clients/files/coordinates.h"

namespace nigh::files {
namespace {

constexpr size_t kMaxTitleRows = 20;
constexpr size_t kSampleRecords = 200;
constexpr size_t kSampleCells = 100'000;
// This is the limit of common spreadsheets.
constexpr size_t kMaxColumns = 16'384;

size_t CellCount(const CsvRecord& record) { return record.cells.size(); }

size_t MedianWidth(std::span<const CsvRecord> records,
                   size_t width(const CsvRecord&)) {
  if (records.empty()) return 0;
  std::vector<size_t> widths;
  for (const CsvRecord& record : records) widths.push_back(width(record));
  std::ranges::sort(widths);
  return widths[(widths.size() - 1) / 2];
}

// Looks for the header with each delimiter in turn. The delimiter that yields
// the most cells is the likeliest, so its header, or its error, is the result.
class HeaderSearch {
 public:
  HeaderSearch(TextReader& text, const FileOptions& options)
      : text_(text), options_(options) {}

  void Try(char delimiter) {
    delimiter_ = delimiter;
    const std::vector<CsvRecord> records = ReadSample();
    first_line_ = records.empty() ? 1 : records[0].line;
    if (!options_.header.empty()) {
      TryRecord({.cells = options_.header}, records);
      return;
    }
    for (size_t i = 0; i < std::min(records.size(), kMaxTitleRows + 1); ++i) {
      if (TryRecord(records[i], std::span(records).subspan(i + 1))) return;
    }
  }

  // Returns true if the file starts like the output of `nigh export`, in which
  // case no other delimiter needs to be tried.
  bool found_export_header() const {
    return best_ && best_->record.line == 1 && best_->delimiter == ',' &&
           best_rank_.first && best_->names[0] == "id" &&
           best_->locations.are_numbers();
  }

  absl::StatusOr<CsvHeader> Result() const {
    if (best_ && (best_rank_.first || absl::IsNotFound(error_) ||
                  best_rank_.second >= error_width_))
      return *best_;
    return absl::InvalidArgumentError(error_.message());
  }

 private:
  std::vector<CsvRecord> ReadSample() {
    std::vector<CsvRecord> records;
    for (size_t cells = 0;
         records.size() < kSampleRecords && cells < kSampleCells;) {
      CsvRecord record;
      const auto found = ReadCsvRecord(text_, delimiter_, record);
      read_error_ = found.status();
      if (!found.ok() && error_width_ <= 1) error_ = found.status();
      if (!found.value_or(false)) break;
      cells += record.cells.size();
      records.push_back(std::move(record));
    }
    return records;
  }

  // Returns true if no later record can be the header.
  bool TryRecord(const CsvRecord& record, std::span<const CsvRecord> rows) {
    const size_t width = UsedWidth(record);
    // A title may mention latitude, but is narrower than the rows beneath it.
    const bool is_full = record.line == 0
                             ? width == MedianWidth(rows, UsedWidth)
                             : width >= MedianWidth(rows, UsedWidth);
    absl::StatusOr<CsvHeader> header = ParseHeader(record, rows);
    const bool has_location = !absl::IsNotFound(header.status());
    if (header.ok()) {
      if (const std::pair rank(is_full, width); rank > best_rank_) {
        best_rank_ = rank;
        best_ = *std::move(header);
      }
    } else if (!SplitsDecimalCommas(record) && width > error_width_) {
      error_width_ = width;
      error_ = {header.status().code(),
                DescribeFailure(record, header.status())};
      // The rows that could not be read might have had the coordinates, so
      // report the read error instead.
      if (rows.empty() && !read_error_.ok() && absl::IsNotFound(error_))
        error_ = absl::NotFoundError(read_error_.message());
    }
    // A row that holds coordinates is data, so the header cannot be below it.
    return is_full && width > 1 && (has_location || HoldsCoordinates(record));
  }

  // Returns true if decimal commas were mistaken for delimiters, as in the row
  // "A;48,1;11,5".
  bool SplitsDecimalCommas(const CsvRecord& record) const {
    return delimiter_ == ',' && error_width_ > 0 &&
           std::ranges::any_of(record.cells, [](const std::string& cell) {
             return cell.find_first_of(";\t") != std::string::npos;
           });
  }

  static bool HoldsCoordinates(const CsvRecord& record) {
    int decimals = 0;
    for (const std::string& cell : record.cells) {
      if (LooksLikeLocation("", cell)) return true;
      if (cell.find_first_of(".,") != std::string::npos && ParseAngle(cell))
        ++decimals;
    }
    return decimals >= 2;
  }

  static std::string DescribeFailure(const CsvRecord& record,
                                     const absl::Status& status) {
    if (record.line == 0) return absl::StrCat("--header: ", status.message());
    return absl::StrCat("line ", record.line, ": ",
                        HoldsCoordinates(record)
                            ? "there seems to be no header; name the columns, "
                              "as in --header name,lat,lng"
                            : status.message());
  }

  absl::StatusOr<CsvHeader> ParseHeader(const CsvRecord& record,
                                        std::span<const CsvRecord> rows) const {
    if (record.is_misquoted) return absl::NotFoundError(kMisquoted);
    if (record.cells.size() > kMaxColumns)
      return absl::NotFoundError("there are more than 16,384 columns");
    Names names;
    // A column with a type suffix cannot hold coordinates, so its name is empty
    // here.
    Names location_names;
    std::vector<CellFormat> cell_formats;
    for (std::string cell : record.cells) {
      UnescapeFormula(cell);
      absl::string_view name = cell;
      cell_formats.push_back(ConsumeHeadingSuffix(name));
      const bool is_plain = cell_formats.back() == CellFormat::kPlain;
      if (is_plain) name = TrimPadding(name);
      location_names.emplace_back(is_plain ? name : "");
      names.push_back(is_plain && name.empty()
                          ? absl::StrCat("column_", names.size() + 1)
                          : std::string(name));
    }
    std::vector<Texts> sample;
    for (const CsvRecord& row : rows) {
      if (UsedWidth(row) > names.size()) continue;
      sample.emplace_back(row.cells).resize(names.size());
    }
    // A last row such as "A;48,1;11,5;x;y" is data, even though some of its
    // cells look like column names.
    if (rows.empty() && record.line > first_line_ && HoldsCoordinates(record))
      return absl::NotFoundError("this is a row");
    ASSIGN_OR_RETURN(LocationColumns locations,
                     LocationColumns::Choose(location_names, sample, options_));
    // A single location column can be found by its values alone, so this record
    // could also be a data row, or a title above the real header.
    if (record.line > 0 && !locations.are_numbers() && !sample.empty()) {
      const std::string& below = sample[0][locations.positions()[0]];
      if (HoldsCoordinates(record) ||
          (MatchLocation(below) != NameMatch::kNone && !LooksLikeWkt(below)))
        return absl::NotFoundError("this is not the header");
    }

    absl::flat_hash_set<std::pair<std::string, bool>> seen;
    for (size_t i = 0; i < names.size(); ++i) {
      if (seen.emplace(names[i], cell_formats[i] == CellFormat::kPlain).second)
        continue;
      return absl::InvalidArgumentError(absl::StrCat(
          "the header has two columns named '", names[i], "'; rename one"));
    }
    return CsvHeader{.delimiter = delimiter_,
                     .record = record,
                     .first_line = first_line_,
                     .median_cell_count = MedianWidth(rows, CellCount),
                     .names = std::move(names),
                     .cell_formats = std::move(cell_formats),
                     .locations = std::move(locations)};
  }

  TextReader& text_;
  const FileOptions& options_;
  char delimiter_ = ',';
  int64_t first_line_ = 1;
  std::optional<CsvHeader> best_;
  // Headers are ranked by whether they are as wide as their rows, then by
  // width.
  std::pair<bool, size_t> best_rank_;
  absl::Status error_ = absl::NotFoundError("the file is empty");
  size_t error_width_ = 0;
  // The error, if any, that ended the current delimiter's sample.
  absl::Status read_error_;
};

}  // namespace

size_t UsedWidth(const CsvRecord& record) {
  size_t width = record.cells.size();
  while (width > 0 && record.cells[width - 1].empty()) --width;
  return width;
}

absl::StatusOr<CsvHeader> FindCsvHeader(TextReader& text,
                                        const FileOptions& options) {
  HeaderSearch search(text, options);
  for (const char delimiter :
       options.delimiter ? std::string(1, *options.delimiter) : ",;\t|") {
    RETURN_IF_ERROR(text.Rewind());
    search.Try(delimiter);
    if (search.found_export_header()) break;
  }
  return search.Result();
}

}  // namespace nigh::files
