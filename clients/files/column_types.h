#ifndef NIGH_CLIENTS_FILES_COLUMN_TYPES_H_
#define NIGH_CLIENTS_FILES_COLUMN_TYPES_H_

// Infers the types of columns in formats that do not state them, such as CSV.
// Call Observe for every cell, then ChooseTypes, and then ValueOf for each cell
// on a second pass.

#include <google/protobuf/struct.pb.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "clients/files/row.h"
#include "clients/files/times.h"

namespace nigh::files {

// Gives each column one type. It is a number if every cell converts to one
// without loss, and text otherwise.
class ColumnTypes {
 public:
  // Returns the time field that a cell sets, or null if the cell is a property.
  const TimeField* TimeOf(const Cell& cell);

  void Observe(const Cell& cell, int64_t line);
  // Call this after the last Observe. See Interpretation::decimal_marks.
  void ChooseTypes(const std::string& decimal_marks);

  // Returns nullopt if the cell does not have its column's type, which means
  // that the file has changed.
  std::optional<google::protobuf::Value> ValueOf(Cell cell);

  // Returns sentences for the user, such as "Numbers: 'area'."
  std::vector<std::string> Describe() const;
  // Returns warnings about columns that look numeric, but are text or mixed.
  std::vector<std::string> Warnings() const;

 private:
  // The evidence that a column is numeric, assuming one particular decimal
  // mark.
  struct Evidence {
    void Observe(const std::string& text, char decimal_mark);

    bool fits = true;
    // Some cell, such as 1,234, fits only if its mark separates thousands.
    bool has_ambiguous_groups = false;
    // Some cell can be read only one way, and so shows what its marks mean.
    bool has_clear_decimals = false;
    bool has_clear_groups = false;
  };

  struct Column {
    const TimeField* time = nullptr;
    bool is_time = false;
    Evidence with_point;
    Evidence with_comma;
    // The decimal mark of a numeric column. It is unset for a text column.
    std::optional<char> decimal_mark;
    // These describe the cells whose type must be inferred.
    int64_t numbers = 0;
    int64_t others = 0;
    std::string first_other;
    // These describe the cells whose type the file states.
    bool has_stated_number = false;
    bool has_stated_text = false;
  };

  Column& Find(const std::string& name);

  absl::flat_hash_map<std::string, Column> columns_;
  // The names are in the order in which they first appear.
  std::vector<std::string> names_;
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_COLUMN_TYPES_H_
