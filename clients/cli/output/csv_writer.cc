#include "clients/cli/output/csv_writer.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <map>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/status_macros.h"
#include "base/utf8.h"
#include "clients/files/csv/round_trip.h"
#include "clients/files/json/values.h"
#include "clients/files/location_columns.h"
#include "clients/files/names.h"
#include "clients/files/numbers.h"
#include "clients/files/times.h"

namespace nigh::cli {
namespace {

using files::CellFormat;
using google::protobuf::ListValue;
using google::protobuf::Value;

// This is the limit of common spreadsheets.
constexpr size_t kMaxColumns = 16'384;

// Returns true if `text` can be written to a cell as it is: it will read back
// unchanged, and is safe to print on a terminal.
bool SurvivesAsText(absl::string_view text) {
  while (!text.empty()) {
    const int32_t code = TakeCharacter(text).code;
    if ((DisturbsLayout(code) && code != '\n' && code != '\t') ||
        code == 0xFEFF)
      return false;
  }
  return true;
}

std::string QuoteIfNeeded(std::string cell) {
  // A spreadsheet may treat any of these as a delimiter.
  if (cell.find_first_of(",;|\t\"\n") == std::string::npos &&
      files::TrimPadding(cell) == cell)
    return cell;
  return absl::StrCat("\"", absl::StrReplaceAll(cell, {{"\"", "\"\""}}), "\"");
}

absl::Status CannotHold(absl::string_view what) {
  return absl::FailedPreconditionError(
      absl::StrCat("CSV cannot hold ", what, "; use --format json"));
}

absl::Status SpoolError() {
  return absl::UnknownError("cannot keep the rows in a temporary file");
}

// The groups of columns, from left to right: the command's own fields, the
// point's id, location and times, its "name" property, and its other
// properties.
enum class Section : uint8_t { kResult, kPoint, kName, kProperty };

// Observes a property's values, to choose a format in which they read back
// unchanged.
class Column {
 public:
  explicit Column(size_t number) : number_(number) {}

  void Observe(const std::string& name, const Value& value) {
    const std::string& text = value.string_value();
    are_numbers_ =
        are_numbers_ && value.has_number_value() &&
        files::IsLosslessNumber(files::FormatNumber(value.number_value()), '.');
    are_texts_ = are_texts_ && !text.empty() && SurvivesAsText(text);
    read_as_numbers_ = read_as_numbers_ &&
                       files::IsLosslessNumber(
                           files::StripThousandsSeparators(text, '.'), '.');
    has_location_ = has_location_ ||
                    files::LooksLikeLocation(name, files::TrimPadding(text));
  }

  CellFormat ChooseFormat(bool is_plain_name) const {
    if (is_plain_name &&
        (are_numbers_ || (are_texts_ && !read_as_numbers_ && !has_location_)))
      return CellFormat::kPlain;
    return are_texts_ ? CellFormat::kText : CellFormat::kJson;
  }

  size_t number() const { return number_; }

 private:
  // Columns are numbered in the order in which they first appear.
  size_t number_;
  bool are_numbers_ = true;
  bool are_texts_ = true;
  bool read_as_numbers_ = true;
  bool has_location_ = false;
};

class CsvWriter final : public ResultWriter {
 public:
  CsvWriter(Console& console, const v1::Point* sample_point)
      : console_(console) {
    if (sample_point) AddIdAndLocation(*sample_point);
  }

  absl::Status Add(const ResultRow& row) override {
    spooled_row_.Clear();
    for (const Field& field : row.fields) {
      if (field.value) Put(Section::kResult, field.name, *field.value);
    }
    if (row.point) AddPoint(*row.point);
    RETURN_IF_ERROR(error_);
    if (columns_.size() > kMaxColumns)
      return CannotHold("more than 16,384 columns");
    const std::string bytes = spooled_row_.SerializeAsString();
    const size_t size = bytes.size();
    if (!spool_ || std::fwrite(&size, sizeof size, 1, spool_.get()) != 1 ||
        std::fwrite(bytes.data(), 1, size, spool_.get()) != size)
      return SpoolError();
    return absl::OkStatus();
  }

  absl::Status Finish() override {
    if (columns_.empty()) return absl::OkStatus();
    if (!spool_ || std::fseek(spool_.get(), 0, SEEK_SET) != 0)
      return SpoolError();
    WriteHeader();
    std::string bytes;
    for (size_t size = 0;
         std::fread(&size, sizeof size, 1, spool_.get()) == 1;) {
      bytes.resize(size);
      if (std::fread(bytes.data(), 1, size, spool_.get()) != size ||
          !spooled_row_.ParseFromString(bytes))
        return SpoolError();
      WriteRow();
    }
    return std::ferror(spool_.get()) != 0 ? SpoolError() : console_.Flush();
  }

 private:
  using Key = std::pair<Section, std::string>;

  // Where a column goes in the output, and how its cells are written.
  struct ColumnPlan {
    size_t position = 0;
    CellFormat cell_format = CellFormat::kPlain;
  };

  void AddIdAndLocation(const v1::Point& point) {
    Value id;
    id.set_string_value(point.id());
    Put(Section::kPoint, "id", id);
    for (const Field& field : LocationFields("", point.location()))
      Put(Section::kPoint, field.name, field.value.value_or(Value()));
  }

  void AddPoint(const v1::Point& point) {
    AddIdAndLocation(point);
    for (const files::TimeField& time : files::kTimeFields) {
      if (!(point.*time.is_set)()) continue;
      Value text;
      text.set_string_value(
          google::protobuf::util::TimeUtil::ToString((point.*time.get)()));
      Put(Section::kPoint, time.name, text);
    }
    for (const auto& [key, value] : point.properties().fields())
      Put(key == "name" ? Section::kName : Section::kProperty, key, value);
  }

  // Appends the column's number and then the value to `spooled_row_`.
  void Put(Section section, const std::string& name, const Value& value) {
    Column& column =
        columns_.try_emplace({section, name}, columns_.size()).first->second;
    if (section > Section::kPoint) column.Observe(name, value);
    const std::string& unescaped =
        section > Section::kPoint ? name : value.string_value();
    if (!SurvivesAsText(unescaped))
      error_.Update(CannotHold(
          absl::StrCat("the control character in '", unescaped, "'")));
    spooled_row_.add_values()->set_number_value(
        static_cast<double>(column.number()));
    *spooled_row_.add_values() = value;
  }

  void WriteHeader() {
    std::vector<std::pair<Key, Column>> order(columns_.begin(), columns_.end());
    std::ranges::sort(order, {}, [](const auto& column) {
      const Section section = column.first.first;
      return std::tuple(section,
                        section > Section::kPoint ? 0 : column.second.number(),
                        absl::string_view(column.first.second));
    });
    plans_.resize(order.size());
    std::vector<std::string> headings;
    for (const auto& [key, column] : order) {
      const auto& [section, name] = key;
      ColumnPlan& plan = plans_[column.number()];
      plan.position = headings.size();
      if (section > Section::kPoint) {
        plan.cell_format =
            column.ChooseFormat(files::IsPlainName(name) &&
                                !columns_.contains({Section::kResult, name}));
      }
      headings.push_back(QuoteIfNeeded(files::EscapeFormula(
          absl::StrCat(name, HeadingSuffix(plan.cell_format)))));
    }
    console_.Write(absl::StrJoin(headings, ",") + "\n");
  }

  void WriteRow() {
    std::vector<std::string> cells(plans_.size());
    for (int i = 0; i < spooled_row_.values_size(); i += 2) {
      const ColumnPlan& plan =
          plans_[static_cast<size_t>(spooled_row_.values(i).number_value())];
      const Value& value = spooled_row_.values(i + 1);
      std::string& cell = cells[plan.position];
      if (plan.cell_format != CellFormat::kJson && value.has_string_value()) {
        cell = QuoteIfNeeded(files::EscapeFormula(value.string_value()));
      } else if (plan.cell_format == CellFormat::kJson ||
                 !value.has_null_value()) {
        // JSON needs no formula escape: only a number can begin with a sign.
        cell = QuoteIfNeeded(files::ToJson(value));
      }
    }
    console_.Write(absl::StrJoin(cells, ",") + "\n");
  }

  Console& console_;
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> spool_{std::tmpfile(),
                                                               std::fclose};
  std::map<Key, Column> columns_;
  // The plans are indexed by column number.
  std::vector<ColumnPlan> plans_;
  ListValue spooled_row_;
  absl::Status error_;
};

}  // namespace

std::unique_ptr<ResultWriter> MakeCsvWriter(Console& console,
                                            const v1::Point* sample_point) {
  return std::make_unique<CsvWriter>(console, sample_point);
}

}  // namespace nigh::cli
