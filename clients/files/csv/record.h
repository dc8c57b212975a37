#ifndef NIGH_CLIENTS_FILES_CSV_RECORD_H_
#define NIGH_CLIENTS_FILES_CSV_RECORD_H_

// Splits delimited text into records and cells.

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/files/text_reader.h"

namespace nigh::files {

inline constexpr const char* kMisquoted =
    "a quoted cell has text after its closing quote; write a quote inside such "
    "a cell twice (\"\")";

struct CsvRecord {
  // The line on which the record starts. A quoted cell may span several lines.
  int64_t line = 0;
  std::vector<std::string> cells;
  // True if some cell has text after its closing quote.
  bool is_misquoted = false;
};

// Reads the next record that is not blank. Returns false at the end of the
// file.
//
// This follows RFC 4180, except that padding outside quotes is dropped, and a
// quote inside an unquoted cell (12" Pizza) is text. libcsv cannot allow that
// without also letting an unclosed quote swallow the rows that follow.
absl::StatusOr<bool> ReadCsvRecord(TextReader& text, char delimiter,
                                   CsvRecord& record);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_CSV_RECORD_H_
