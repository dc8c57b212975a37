#ifndef NIGH_CLIENTS_FILES_XML_ROWS_H_
#define NIGH_CLIENTS_FILES_XML_ROWS_H_

#include <memory>

#include "absl/status/statusor.h"
#include "clients/files/row.h"

namespace nigh::files {

// Opens GPX or KML as rows: one for each waypoint, route, track segment or
// placemark.
absl::StatusOr<std::unique_ptr<RowSource>> OpenXmlRows(
    TextReader& text, const FileOptions& options);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_XML_ROWS_H_
