#ifndef NIGH_CLIENTS_FILES_JSON_ROWS_H_
#define NIGH_CLIENTS_FILES_JSON_ROWS_H_

#include <memory>

#include "absl/status/statusor.h"
#include "clients/files/row.h"

namespace nigh::files {

// Opens GeoJSON features or plain JSON objects as rows. They may be in one
// document, or one to a line.
absl::StatusOr<std::unique_ptr<RowSource>> OpenJsonRows(
    TextReader& text, const FileOptions& options);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_JSON_ROWS_H_
