#include "clients/cli/output/table.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "clients/cli/output/text.h"

namespace nigh::cli {
namespace {

// A wider cell is printed in full, but does not widen its column any further.
constexpr size_t kMaxPaddedWidth = 60;

}  // namespace

absl::Status Table::Add(TableRow row) {
  for (TableCell& cell : row) cell.text = Printable(cell.text);
  rows_.push_back(std::move(row));
  return rows_.size() < kBlockRows ? absl::OkStatus() : Flush();
}

absl::Status Table::Flush() {
  const bool new_heading = !HasEveryColumn();
  if (new_heading) {
    if (!columns_.empty()) console_.Print("");
    ChooseColumns();
  }

  std::vector<std::vector<std::string>> lines;
  if (new_heading) {
    std::vector<std::string>& heading = lines.emplace_back();
    for (const Column& column : columns_) {
      heading.push_back(Printable(column.name));
    }
  }
  for (TableRow& row : rows_) {
    std::vector<std::string>& line = lines.emplace_back(columns_.size());
    for (TableCell& cell : row) line[Find(cell)] = std::move(cell.text);
  }
  rows_.clear();

  for (const std::vector<std::string>& line : lines) {
    for (size_t i = 0; i < line.size(); ++i) {
      const size_t width = std::min(DisplayWidth(line[i]), kMaxPaddedWidth);
      columns_[i].width = std::max(columns_[i].width, width);
    }
  }
  for (const std::vector<std::string>& line : lines) PrintLine(line);
  return console_.Flush();
}

size_t Table::Find(const TableCell& cell) const {
  const auto found = std::ranges::find_if(columns_, [&](const Column& column) {
    return column.group == cell.group && column.name == cell.column;
  });
  return found - columns_.begin();
}

bool Table::HasEveryColumn() const {
  for (const TableRow& row : rows_) {
    for (const TableCell& cell : row) {
      if (Find(cell) == columns_.size()) return false;
    }
  }
  return true;
}

void Table::ChooseColumns() {
  columns_.clear();
  for (const TableRow& row : rows_) {
    for (const TableCell& cell : row) {
      if (Find(cell) < columns_.size()) continue;
      columns_.insert(
          std::ranges::upper_bound(columns_, cell.group, {}, &Column::group),
          {.name = cell.column, .group = cell.group, .numeric = cell.numeric});
    }
  }
}

void Table::PrintLine(const std::vector<std::string>& texts) {
  std::string line;
  for (size_t i = 0; i < texts.size(); ++i) {
    const Column& column = columns_[i];
    const std::string padding(
        column.width - std::min(column.width, DisplayWidth(texts[i])), ' ');
    absl::StrAppend(&line, column.numeric ? padding : "", texts[i],
                    column.numeric ? "" : padding, "  ");
  }
  line.erase(line.find_last_not_of(' ') + 1);
  console_.Print(line);
}

}  // namespace nigh::cli
