#ifndef NIGH_CLIENTS_CLI_ROUTE_LINE_H_
#define NIGH_CLIENTS_CLI_ROUTE_LINE_H_

#include <span>
#include <vector>

#include "nigh/v1/query.pb.h"

namespace nigh::cli {

// Recovers the shape of each stretch of a route. The server sends only a
// stretch's two ends, but GeoJSON and maps also need the vertices between them.
class RouteLine {
 public:
  // `vertices` must outlive this object.
  explicit RouteLine(std::span<const v1::Location> vertices);

  // Returns the stretch's start, the route's vertices within it, and its end.
  std::vector<v1::Location> StretchLine(const v1::Stretch& stretch) const;

 private:
  std::span<const v1::Location> vertices_;
  // Each offset is a vertex's distance along the route.
  std::vector<double> offsets_;
};

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_ROUTE_LINE_H_
