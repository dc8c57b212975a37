#ifndef NIGH_CLIENTS_CLI_ROUTE_ARGUMENTS_H_
#define NIGH_CLIENTS_CLI_ROUTE_ARGUMENTS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/cli/command.h"
#include "clients/cli/file_flags.h"
#include "clients/cli/notation.h"
#include "nigh/v1/query.pb.h"

namespace nigh::cli {

// Reads a route's vertices, or a list of stops, from the command line. They may
// be given as locations, as one file, or as an encoded polyline.
class RouteArguments {
 public:
  void Declare(Syntax& syntax, const char* help);

  absl::StatusOr<std::vector<v1::Location>> ReadVertices(
      const Notation& notation, Console& console) const;
  // A stop on the command line may end in @TIME.
  absl::StatusOr<std::vector<v1::Stop>> ReadStops(const Notation& notation,
                                                  Console& console) const;

 private:
  bool HasInlineLocations(const Notation& notation) const;
  absl::StatusOr<std::vector<v1::Location>> ReadFileOrPolyline(
      bool are_stops, Console& console) const;

  std::vector<std::string> arguments_;
  std::string polyline_;
  uint32_t precision_ = 0;
  FileFlags file_flags_;
};

v1::Route ToRoute(const std::vector<v1::Location>& vertices);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_ROUTE_ARGUMENTS_H_
