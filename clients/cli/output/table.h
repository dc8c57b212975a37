#ifndef NIGH_CLIENTS_CLI_OUTPUT_TABLE_H_
#define NIGH_CLIENTS_CLI_OUTPUT_TABLE_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "clients/cli/output/console.h"

namespace nigh::cli {

struct TableCell {
  // The heading that it goes under. A row may lack some of a table's columns.
  std::string column;
  std::string text;
  // Numbers are aligned right.
  bool numeric = false;
  // Columns are ordered by group, then as they first appear. Columns of one
  // name in different groups are different columns.
  int group = 0;
};

using TableRow = std::vector<TableCell>;

// Prints rows in aligned columns, a block at a time, so that an answer of any
// length takes bounded memory. A later block may widen a column, and one that
// brings a new column gets a new heading.
class Table {
 public:
  static constexpr size_t kBlockRows = 1000;

  explicit Table(Console& console) : console_(console) {}

  absl::Status Add(TableRow row);

  // Prints the rows that are held back. Call it after the last.
  absl::Status Flush();

  bool empty() const { return columns_.empty() && rows_.empty(); }

 private:
  struct Column {
    std::string name;
    int group = 0;
    bool numeric = false;
    size_t width = 0;
  };

  // The position of the cell's column, or the number of columns.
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
