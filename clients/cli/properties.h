#ifndef NIGH_CLIENTS_CLI_PROPERTIES_H_
#define NIGH_CLIENTS_CLI_PROPERTIES_H_

// Parses properties (--set) and filters (--where) from the command line.
// docs/cli.md gives their syntax.

#include <google/protobuf/struct.pb.h>

#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "nigh/v1/types.pb.h"

namespace nigh::cli {

// Returns a filter that requires all of `tests`. `flag` is used in error
// messages.
absl::StatusOr<v1::Filter> ParseFilter(absl::string_view flag,
                                       std::span<const std::string> tests);

// Parses settings of the form KEY=VALUE.
absl::StatusOr<google::protobuf::Struct> ParseProperties(
    std::span<const std::string> settings);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_PROPERTIES_H_
