#include "clients/files/column_types.h"

#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/utf8.h"
#include "clients/files/numbers.h"

namespace nigh::files {

ColumnTypes::Column& ColumnTypes::Find(const std::string& name) {
  const auto [slot, is_new] = columns_.try_emplace(name);
  if (is_new) {
    names_.push_back(name);
    slot->second.time = FindTimeField(name);
  }
  return slot->second;
}

const TimeField* ColumnTypes::TimeOf(const Cell& cell) {
  if (cell.is_property) return nullptr;
  Column& column = Find(cell.name);
  column.is_time = column.time != nullptr;
  return column.time;
}

void ColumnTypes::Evidence::Observe(const std::string& text,
                                    char decimal_mark) {
  if (!fits) return;
  const bool is_clear = !MayHaveThousandsSeparator(text);
  if (IsLosslessNumber(text, decimal_mark)) {
    has_clear_decimals |= is_clear && absl::StrContains(text, decimal_mark);
  } else if (IsLosslessNumber(StripThousandsSeparators(text, decimal_mark),
                              decimal_mark)) {
    (is_clear ? has_clear_groups : has_ambiguous_groups) = true;
  } else {
    fits = false;
  }
}

void ColumnTypes::Observe(const Cell& cell, int64_t line) {
  Column& column = Find(cell.name);
  if (cell.value) {
    column.has_stated_number |= cell.value->has_number_value();
    column.has_stated_text |= cell.value->has_string_value();
    return;
  }
  column.with_point.Observe(cell.text, '.');
  column.with_comma.Observe(cell.text, ',');
  if (ParseNumber(cell.text, '.') || ParseNumber(cell.text, ',')) {
    ++column.numbers;
  } else if (column.others++ == 0) {
    column.first_other =
        absl::StrCat("line ", line, " has '", Excerpt(cell.text), "'");
  }
}

void ColumnTypes::ChooseTypes(const std::string& decimal_marks) {
  for (auto& [name, column] : columns_) {
    for (const char mark : decimal_marks) {
      const Evidence& seen =
          mark == '.' ? column.with_point : column.with_comma;
      const bool is_clear = seen.has_clear_groups || seen.has_clear_decimals;
      if (!column.decimal_mark && seen.fits &&
          (is_clear ||
           (mark == decimal_marks[0] && !seen.has_ambiguous_groups)))
        column.decimal_mark = mark;
    }
  }
}

std::optional<google::protobuf::Value> ColumnTypes::ValueOf(Cell cell) {
  if (cell.value) return std::move(cell.value);
  google::protobuf::Value value;
  const std::optional<char> mark = Find(cell.name).decimal_mark;
  if (!mark) {
    value.set_string_value(std::move(cell.text));
  } else if (const std::optional<double> number = ParseNumber(
                 StripThousandsSeparators(cell.text, *mark), *mark)) {
    value.set_number_value(*number);
  } else {
    return std::nullopt;
  }
  return value;
}

std::vector<std::string> ColumnTypes::Describe() const {
  std::vector<std::string> sentences;
  const auto add = [&](const char* label, auto is_listed) {
    std::vector<std::string> names = names_;
    std::erase_if(names, [&](const std::string& name) {
      return !is_listed(columns_.at(name));
    });
    if (names.empty()) return;
    sentences.push_back(absl::StrCat(
        label, Excerpt("'" + absl::StrJoin(names, "', '") + "'", 400), "."));
  };
  add("Numbers: ", [](const Column& c) {
    return c.numbers + c.others > 0 && c.decimal_mark;
  });
  add("Text: ", [](const Column& c) {
    return c.numbers + c.others > 0 && !c.decimal_mark;
  });
  add("Times: ", [](const Column& c) { return c.is_time; });
  return sentences;
}

std::vector<std::string> ColumnTypes::Warnings() const {
  constexpr size_t kMaxWarnings = 10;
  std::vector<std::string> warnings;
  for (const std::string& name : names_) {
    const Column& column = columns_.at(name);
    if (warnings.size() == kMaxWarnings) break;
    if (column.has_stated_number && column.has_stated_text) {
      warnings.push_back(absl::StrCat("'", name,
                                      "' is a number in some rows and text in "
                                      "others, as the file has it."));
    } else if (!column.decimal_mark && column.others > 0 &&
               column.numbers >= 2 * column.others) {
      warnings.push_back(absl::StrCat("'", name,
                                      "' is text, not numbers, because ",
                                      column.first_other, "."));
    }
  }
  return warnings;
}

}  // namespace nigh::files
