#include "clients/files/point_file.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "base/utf8.h"
#include "clients/files/coordinates.h"
#include "clients/files/names.h"
#include "clients/files/numbers.h"
#include "clients/files/times.h"

namespace nigh::files {
namespace {

using google::protobuf::Value;

// These are the API's limits. The server enforces them too, but cannot name the
// line of the file.
constexpr size_t kMaxIdBytes = 256;
constexpr size_t kMaxPropertyBytes = size_t{64} << 10;
constexpr int kMaxPropertyDepth = 16;
// This is an upper bound on what protobuf adds to a property's name and text.
constexpr size_t kPropertyOverheadBytes = 32;

constexpr size_t kMaxExamples = 5;
constexpr int64_t kRowsPerProgress = 4096;

absl::Status ChangedError() {
  return absl::AbortedError("the file changed while being read");
}

int Depth(const Value& value) {
  if (!value.has_struct_value() && !value.has_list_value()) return 0;
  int depth = 0;
  for (const auto& member : value.struct_value().fields())
    depth = std::max(depth, Depth(member.second));
  for (const Value& item : value.list_value().values())
    depth = std::max(depth, Depth(item));
  return depth + 1;
}

std::string PropertiesProblem(const std::vector<Cell>& cells) {
  size_t size_bound = 0;
  for (const Cell& cell : cells) {
    if (cell.value && Depth(*cell.value) >= kMaxPropertyDepth)
      return absl::StrCat("'", cell.name, "' is nested more than 16 deep");
    size_bound += cell.name.size() + kPropertyOverheadBytes +
                  (cell.value ? cell.value->ByteSizeLong() : cell.text.size());
  }
  if (size_bound <= kMaxPropertyBytes) return "";
  google::protobuf::Struct properties;
  for (const Cell& cell : cells) {
    Value& value = (*properties.mutable_fields())[cell.name];
    value.set_string_value(cell.text);
    if (IsLosslessNumber(cell.text, '.')) value.set_number_value(0);
    if (cell.value) value = *cell.value;
  }
  const size_t bytes = properties.ByteSizeLong();
  if (bytes <= kMaxPropertyBytes) return "";
  return absl::StrCat("the properties take ", bytes,
                      " bytes; a point holds 64 KiB");
}

}  // namespace

void PointFile::RowTally::Add(int64_t line) {
  ++count;
  if (first_lines.size() < kMaxExamples) first_lines.push_back(line);
}

std::string PointFile::RowTally::Describe() const {
  return absl::StrCat(FormatCount(count, "row"),
                      count == 1 ? " (line " : " (lines ",
                      absl::StrJoin(first_lines, ", "),
                      count > std::ssize(first_lines) ? ", ...)" : ")");
}

PointFile::PointFile(TextReader text, FileOptions options)
    : text_(std::move(text)), options_(std::move(options)) {}

absl::StatusOr<std::unique_ptr<PointFile>> PointFile::Open(
    const std::string& path, FileOptions options) {
  ASSIGN_OR_RETURN(TextReader text, TextReader::Open(path, options.encoding));
  std::unique_ptr<PointFile> file(
      new PointFile(std::move(text), std::move(options)));
  ASSIGN_OR_RETURN(file->rows_, OpenRows(file->text_, file->options_));
  ASSIGN_OR_RETURN(file->ids_, IdSource::Choose(*file->rows_, file->options_));
  RETURN_IF_ERROR(file->CheckRows());
  return file;
}

absl::Status PointFile::CheckRows() {
  RETURN_IF_ERROR(rows_->Rewind());
  interpretation_ = rows_->interpretation();
  dimensions_ = interpretation_.dimensions;
  while (true) {
    Row row;
    ASSIGN_OR_RETURN(const bool found, rows_->Next(row));
    if (!found) break;
    RETURN_IF_ERROR(CheckRow(row));
    if (options_.on_progress && row_number_ % kRowsPerProgress == 0)
      options_.on_progress(text_.fraction_read());
  }
  if (point_count_ == 0 && row_number_ > 0) {
    if (bad_.count > 0)
      return absl::InvalidArgumentError("no row is good; " +
                                        first_problems_[0]);
    return absl::InvalidArgumentError(
        other_shapes_.count > 0
            ? "it holds lines or areas, but no points; `nigh along` and `nigh "
              "corridor` take a line as their route"
            : "no row has coordinates");
  }
  interpretation_ = rows_->interpretation();
  types_.ChooseTypes(interpretation_.decimal_marks);
  row_number_ = 0;
  return rows_->Rewind();
}

absl::Status PointFile::CheckRow(Row& row) {
  v1::Point point;
  if (Convert(row, point)) {
    ++point_count_;
    if (row.id.empty() && !ids_.are_row_numbers()) without_id_.Add(row.line);
    if (point.has_expires_at() &&
        point.expires_at().seconds() < absl::ToUnixSeconds(absl::Now()))
      expired_.Add(row.line);
    dimensions_ = point.location().coords_size();
    swap_check_.Observe(point.location());
    for (const Cell& cell : row.cells) types_.Observe(cell, row.line);
  } else if (!row.problem.empty()) {
    absl::Status error = LineError(row.line, row.problem);
    if (!options_.skip_bad_rows) return error;
    bad_.Add(row.line);
    if (first_problems_.size() < kMaxExamples)
      first_problems_.emplace_back(error.message());
  } else if (row.geometry.has_other_shapes || !row.geometry.lines.empty()) {
    other_shapes_.Add(row.line);
  } else {
    without_coordinates_.Add(row.line);
  }
  return absl::OkStatus();
}

bool PointFile::Convert(Row& row, v1::Point& point) {
  ++row_number_;
  std::vector<v1::Location>& locations = row.geometry.points;
  if (!row.problem.empty() || locations.empty()) return false;
  if (locations.size() > 1) {
    row.problem = absl::StrCat("it has ", locations.size(),
                               " positions, but a point has one");
  } else if (point_count_ > 0 && locations[0].coords_size() != dimensions_) {
    row.problem = "it has other dimensions than the rows before";
  } else {
    row.problem = LocationProblem(locations[0], interpretation_);
  }
  if (!row.problem.empty()) return false;
  *point.mutable_location() = std::move(locations[0]);

  row.id = ids_.Take(row);
  point.set_id(
      options_.id_prefix +
      (row.id.empty()
           ? absl::StrCat(ids_.are_row_numbers() ? "" : "row-", row_number_)
           : row.id));
  if (point.id().size() > kMaxIdBytes) {
    row.problem = absl::StrCat("the id is '", Excerpt(point.id()),
                               "', but must be 1 to 256 bytes; mend it, or use "
                               "--id or --number-rows");
    return false;
  }
  TakeTimes(row, point);
  std::erase_if(row.cells, [](const Cell& cell) {
    return cell.text.empty() && !cell.value;
  });
  if (row.problem.empty()) row.problem = PropertiesProblem(row.cells);
  return row.problem.empty();
}

void PointFile::TakeTimes(Row& row, v1::Point& point) {
  for (Cell& cell : row.cells) {
    const TimeField* field = types_.TimeOf(cell);
    if (field == nullptr) continue;
    if (const auto time = ParseTime(TrimPadding(cell.text))) {
      *(point.*field->get_mutable)() = *time;
    } else if (!cell.text.empty()) {
      row.problem = absl::StrCat("'", cell.name, "' is '", Excerpt(cell.text),
                                 "', but must be ", kTimeAdvice);
    }
    cell = {};
  }
  const auto order = [](const google::protobuf::Timestamp& time) {
    return std::pair(time.seconds(), time.nanos());
  };
  if (point.has_active_from() && point.has_active_until() &&
      order(point.active_from()) > order(point.active_until()))
    row.problem = "the point is active from later than it is until";
}

absl::StatusOr<v1::Point> PointFile::Next() {
  while (true) {
    Row row;
    ASSIGN_OR_RETURN(const bool found, rows_->Next(row));
    if (!found) return ChangedError();
    v1::Point point;
    if (!Convert(row, point)) continue;
    for (Cell& cell : row.cells) {
      Value& slot = (*point.mutable_properties()->mutable_fields())[cell.name];
      std::optional<Value> value = types_.ValueOf(std::move(cell));
      if (!value) return ChangedError();
      slot = *std::move(value);
    }
    ++points_read_;
    return point;
  }
}

std::vector<std::string> PointFile::Choices() const {
  std::vector<std::string> choices;
  if (const Encoding& encoding = text_.encoding(); !encoding.example.empty()) {
    choices.push_back(absl::StrCat(
        "The encoding seems to be ", encoding.name, ", which gives '",
        encoding.example, "'; if that is garbled, name it with --encoding."));
  }
  choices.insert(choices.end(), interpretation_.notices.begin(),
                 interpretation_.notices.end());
  choices.push_back(
      absl::StrCat(ids_.Describe(), ", ", interpretation_.coordinates, "."));
  for (std::string& types : types_.Describe())
    choices.push_back(std::move(types));
  return choices;
}

std::vector<std::string> PointFile::Warnings() const {
  std::vector<std::string> warnings = types_.Warnings();
  const auto add = [&](const RowTally& tally, const char* before,
                       const char* after) {
    if (tally.count > 0)
      warnings.push_back(absl::StrCat(before, tally.Describe(), after));
  };
  add(without_id_, "Made up an id, 'row-' and a number, for ", " with none.");
  add(without_coordinates_, "Left out ", " with no coordinates.");
  add(other_shapes_, "Left out ", " with a line or an area, not a point.");
  add(expired_, "'expires_at' has passed for ", ", which will be deleted.");
  add(bad_, "Skipped ", " that could not be read:");
  for (const std::string& problem : first_problems_)
    warnings.push_back("  " + problem);
  if (const auto warning = swap_check_.Warning()) warnings.push_back(*warning);
  return warnings;
}

}  // namespace nigh::files
