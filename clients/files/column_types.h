#ifndef NIGH_CLIENTS_FILES_COLUMN_TYPES_H_
#define NIGH_CLIENTS_FILES_COLUMN_TYPES_H_

#include <google/protobuf/struct.pb.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "clients/files/row.h"
#include "clients/files/times.h"

namespace nigh::files {

// Gives each column one type, from all its cells: a number if every cell is one
// and nothing would be lost, and text otherwise.
class ColumnTypes {
 public:
  // The time that a cell sets, or null if it is a property.
  const TimeField* TimeOf(const Cell& cell);

  void Observe(const Cell& cell, int64_t line);
  // Comes after the last Observe. See Reading::decimal_marks.
  void ChooseTypes(const std::string& decimal_marks);

  // None if the cell does not fit what was observed.
  std::optional<google::protobuf::Value> ValueOf(Cell cell);

  // "Numbers: 'area'." and the like.
  std::vector<std::string> Describe() const;
  // Columns that were probably meant to be numbers, and are not.
  std::vector<std::string> Warnings() const;

 private:
  // Whether a column is numbers, if they have a certain decimal mark.
  struct Evidence {
    void Observe(const std::string& text, char decimal_mark);

    bool fits = true;
    // Some cell, such as 1,234, needs its mark to group thousands.
    bool has_ambiguous_groups = false;
    // Some cell shows what its marks are for.
    bool has_clear_decimals = false;
    bool has_clear_groups = false;
  };

  struct Column {
    const TimeField* time = nullptr;
    bool is_time = false;
    Evidence with_point;
    Evidence with_comma;
    // That of its numbers, or none for text.
    std::optional<char> decimal_mark;
    // Of cells that are left to this class,
    int64_t numbers = 0;
    int64_t others = 0;
    std::string first_other;
    // and of those whose type the file states.
    bool has_stated_number = false;
    bool has_stated_text = false;
  };

  Column& Find(const std::string& name);

  absl::flat_hash_map<std::string, Column> columns_;
  std::vector<std::string> names_;  // In order of appearance.
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_COLUMN_TYPES_H_
