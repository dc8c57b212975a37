#ifndef NIGH_CLIENTS_CLI_OUTPUT_TABLE_H_
#define NIGH_CLIENTS_CLI_OUTPUT_TABLE_H_

// The default output format: aligned columns for a terminal.

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "clients/cli/output/console.h"

namespace nigh::cli {

struct TableCell {
  // The heading of the cell's column. A row need not have every column.
  std::string column;
  std::string text;
  // Numbers are aligned right.
  bool numeric = false;
  // Columns are ordered by group, then as they first appear. Columns of one
  // name in different groups are different columns.
  int group = 0;
};

using TableRow = std::vector<TableCell>;

// Prints rows a block at a time, so that any number of them takes bounded
// memory. A later block may widen a column. If it adds a column, the headings
// are printed again.
class Table {
 public:
  static constexpr size_t kBlockRows = 1000;

  explicit Table(Console& console) : console_(console) {}

  absl::Status Add(TableRow row);

  // Prints the buffered rows. Call it after the last Add.
  absl::Status Flush();

  bool empty() const { return columns_.empty() && rows_.empty(); }

 private:
  struct Column {
    std::string name;
    int group = 0;
    bool numeric = false;
    size_t width = 0;
  };

  // Returns the index of the cell's column, or columns_.size() if there is
  // none.
  size_t Find(const TableCell& cell) const;
  bool HasEveryColumn() const;
  void ChooseColumns();
  void PrintLine(const std::vector<std::string>& texts);

  Console& console_;
  std::vector<Column> columns_;
  std::vector<TableRow> rows_;
};

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_TABLE_H_
