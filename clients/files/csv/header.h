#ifndef NIGH_CLIENTS_FILES_CSV_HEADER_H_
#define NIGH_CLIENTS_FILES_CSV_HEADER_H_

// Detects a CSV file's delimiter, header row and coordinate columns.

#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/files/csv/record.h"
#include "clients/files/csv/round_trip.h"
#include "clients/files/location_columns.h"
#include "clients/files/options.h"
#include "clients/files/text_reader.h"

namespace nigh::files {

struct CsvHeader {
  char delimiter;
  // The header row. Its line is 0 if it came from --header.
  CsvRecord record;
  // The number of the first line that is not blank.
  int64_t first_line;
  // The median number of cells in the sampled rows.
  size_t median_cell_count;
  // These two have an element for each column.
  Names names;
  std::vector<CellFormat> cell_formats;
  LocationColumns locations;
};

// Returns the first record for which coordinate columns are found, which skips
// any title rows. Unless `options` gives the delimiter, each is tried.
absl::StatusOr<CsvHeader> FindCsvHeader(TextReader& text,
                                        const FileOptions& options);

// Returns the number of cells, not counting empty ones at the end.
size_t UsedWidth(const CsvRecord& record);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_CSV_HEADER_H_
