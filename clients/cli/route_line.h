#ifndef NIGH_CLIENTS_CLI_ROUTE_LINE_H_
#define NIGH_CLIENTS_CLI_ROUTE_LINE_H_

#include <span>
#include <vector>

#include "nigh/v1/query.pb.h"

namespace nigh::cli {

// Cuts a route into its stretches' lines.
class RouteLine {
 public:
  // `vertices` must outlive it.
  explicit RouteLine(std::span<const v1::Location> vertices);

  // The stretch's ends, and the vertices between them.
  std::vector<v1::Location> StretchLine(const v1::Stretch& stretch) const;

 private:
  std::span<const v1::Location> vertices_;
  std::vector<double> offsets_;
};

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_ROUTE_LINE_H_
