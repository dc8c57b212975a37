#ifndef NIGH_CLIENTS_FILES_ROUTE_FILE_H_
#define NIGH_CLIENTS_FILES_ROUTE_FILE_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "clients/files/options.h"
#include "nigh/v1/types.pb.h"

namespace nigh::files {

struct RouteFile {
  std::vector<v1::Location> vertices;
  // What the user should know of how it was read, in sentences.
  std::vector<std::string> notices;
};

struct RouteOptions {
  FileOptions file;
  // Of an encoded polyline. 0 for the usual.
  uint32_t precision = 0;
  // Take the file's points if it has any, even though it has lines.
  bool prefers_points = false;
  size_t max_vertices = 100'000;
};

// Reads an encoded polyline, or the lines of any other format joined end to
// end, or if it has none its points in their order.
absl::StatusOr<RouteFile> ReadRouteFile(const std::string& path,
                                        const RouteOptions& options);

absl::StatusOr<std::vector<v1::Location>> ReadPolyline(
    absl::string_view text, const RouteOptions& options);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_ROUTE_FILE_H_
