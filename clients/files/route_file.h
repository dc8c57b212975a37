#ifndef NIGH_CLIENTS_FILES_ROUTE_FILE_H_
#define NIGH_CLIENTS_FILES_ROUTE_FILE_H_

// Reads a route, or a list of stops, from a file in any format that PointFile
// reads, or from an encoded polyline.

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
  // Sentences that tell the user how the file was interpreted.
  std::vector<std::string> notices;
};

struct RouteOptions {
  FileOptions file;
  // The decimal digits of an encoded polyline. 0 means the default, 5.
  uint32_t precision = 0;
  // If the file has both points and lines, use the points.
  bool prefers_points = false;
  size_t max_vertices = 100'000;
};

// Returns the file's lines joined end to end or, if it has no lines, its points
// in file order.
absl::StatusOr<RouteFile> ReadRouteFile(const std::string& path,
                                        const RouteOptions& options);

// Decodes an encoded polyline, with error messages for the command line.
absl::StatusOr<std::vector<v1::Location>> ReadPolyline(
    absl::string_view text, const RouteOptions& options);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_ROUTE_FILE_H_
