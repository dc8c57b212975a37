#ifndef NIGH_CLIENTS_FILES_CSV_HEADER_H_
#define NIGH_CLIENTS_FILES_CSV_HEADER_H_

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
  // Its line is 0 if the user gave it.
  CsvRecord record;
  // The first line that holds anything.
  int64_t first_line;
  // How many cells most of the first rows have.
  size_t median_cell_count;
  // By column.
  Names names;
  std::vector<CellFormat> cell_formats;
  LocationColumns locations;
};

// The header is the first record under which coordinates are found, which
// passes over titles. Unless given, the delimiter is the one that yields it.
absl::StatusOr<CsvHeader> FindCsvHeader(TextReader& text,
                                        const FileOptions& options);

// The number of cells up to the last that holds something.
size_t UsedWidth(const CsvRecord& record);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_CSV_HEADER_H_
