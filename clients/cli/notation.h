#ifndef NIGH_CLIENTS_CLI_NOTATION_H_
#define NIGH_CLIENTS_CLI_NOTATION_H_

// Parses and prints locations, distances, times and durations as they are
// written on the command line.

#include <cstddef>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "clients/cli/output/console.h"
#include "nigh/v1/collection.pb.h"
#include "nigh/v1/types.pb.h"

namespace nigh::cli {

// The notation for locations and distances in one collection. It depends on the
// collection's space: "1,2" is a latitude and longitude only on the globe, and
// only there does a distance have a unit.
class Notation {
 public:
  explicit Notation(const v1::CollectionConfig& config)
      : geographic_(config.space() != v1::SPACE_CARTESIAN),
        dimensions_(geographic_ ? 2 : config.dimensions()) {}

  // Parses "-33.9,151.2", or one number for each Cartesian dimension.
  absl::StatusOr<v1::Location> ParseLocation(absl::string_view text) const;

  // Parses a distance. On the globe it may end in m, km or mi, and the result
  // is in metres.
  absl::StatusOr<double> ParseDistance(absl::string_view text) const;

  // Rounds a distance for people to read: "850.0 m", "12.35 km".
  std::string FormatDistance(double distance) const;

  // Returns "geographic", or a name like "Cartesian 3-D".
  std::string SpaceName() const;

  // Fails if `format` cannot show points of this space.
  absl::Status CheckFormat(Format format) const;

  bool is_geographic() const { return geographic_; }
  bool operator==(const Notation&) const = default;

 private:
  bool geographic_;
  size_t dimensions_;
};

// Parses a time with its zone, such as "2027-03-14T09:30+08:00".
absl::StatusOr<google::protobuf::Timestamp> ParseTime(absl::string_view text);
// Parses a positive duration, such as "90s" or "1h30m".
absl::StatusOr<google::protobuf::Duration> ParseDuration(
    absl::string_view text);

// Prints a location so that ParseLocation reads it back exactly.
std::string FormatLocation(const v1::Location& location);

// Prints a computed location without its last digits, which are rounding noise.
std::string FormatRoundedLocation(const v1::Location& location);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_NOTATION_H_
