#ifndef NIGH_CLIENTS_FILES_CSV_ROWS_H_
#define NIGH_CLIENTS_FILES_CSV_ROWS_H_

#include <memory>

#include "absl/status/statusor.h"
#include "clients/files/row.h"

namespace nigh::files {

// Opens delimited text, such as CSV or TSV, as rows.
absl::StatusOr<std::unique_ptr<RowSource>> OpenCsvRows(
    TextReader& text, const FileOptions& options);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_CSV_ROWS_H_
