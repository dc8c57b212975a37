#ifndef NIGH_CLIENTS_CLI_COMMAND_LINE_H_
#define NIGH_CLIENTS_CLI_COMMAND_LINE_H_

// Parses the command line into the command to run and the flags that all
// commands share.

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/cli/command.h"
#include "clients/cli/connection_flags.h"

namespace nigh::cli {

struct Invocation {
  // If this is null, the user asked for the help or the version, which is in
  // `text`.
  Command* command = nullptr;
  std::string text;
  Format format = Format::kTable;
  ConnectionFlags connection;
};

// Picks one of `commands` and fills in its variables. `arguments` are those
// after the program's name.
absl::StatusOr<Invocation> ParseCommandLine(std::vector<std::string> arguments,
                                            const Commands& commands);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_COMMAND_LINE_H_
