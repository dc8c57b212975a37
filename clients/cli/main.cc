// nigh, the command-line client. docs/cli.md is its manual.

#include <grpc/support/log.h>
#include <unistd.h>

#include <cstdlib>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "clients/cli/command_line.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/exit_code.h"
#include "clients/cli/output/console.h"
#include "nigh/client.h"

namespace nigh::cli {
namespace {

// Replaces gRPC's connection error with advice on what to check.
absl::Status Unreachable(const std::string& server,
                         const ClientOptions& options,
                         const absl::Status& status) {
  std::string advice =
      absl::StrCat("Start one with `nighd --data-dir DIR --listen ", server,
                   "`, or name another with --server or NIGH_SERVER");
  if (options.cluster || absl::StrContains(server, ','))
    advice = "None of them answers.";
  if (absl::StrContains(status.message(), "Socket closed") ||
      absl::StrContains(status.message(), "reset by peer") ||
      absl::StrContains(absl::AsciiStrToLower(status.message()), "handshake") ||
      absl::StrContains(status.message(), "Peer name")) {
    advice =
        options.tls
            ? "TLS failed: does the server use it, is its certificate for that "
              "name and vouched for by --tls-ca, and does it want --tls-cert?"
            : "It hung up: has it stopped, or does it want --tls or --tls-ca?";
  }
  return absl::UnavailableError(
      absl::StrCat("cannot reach the server at ", server, ". ", advice));
}

absl::Status Run(std::vector<std::string> arguments, Console& console) {
  const Commands commands = AllCommands();
  ASSIGN_OR_RETURN(const Invocation invocation,
                   ParseCommandLine(std::move(arguments), commands));
  if (invocation.command == nullptr) {
    std::cout << invocation.text;
    return console.Flush();
  }

  ASSIGN_OR_RETURN(const std::string server, invocation.connection.Server());
  ASSIGN_OR_RETURN(const ClientOptions options,
                   invocation.connection.Options());
  Client client(server, options);
  console.set_format(invocation.format);
  absl::Status status = invocation.command->Run(client, console);
  if (absl::IsUnavailable(status) && !client.connected())
    status = Unreachable(server, options, status);
  status.Update(console.Flush());
  return status;
}

}  // namespace
}  // namespace nigh::cli

int main(int argc, char** argv) {
  nigh::cli::Console console(std::cout, std::cerr,
                             /*shows_progress=*/isatty(STDERR_FILENO) == 1);
  // Silence gRPC's log, because the same errors come back in the status.
  if (std::getenv("GRPC_VERBOSITY") == nullptr)
    gpr_set_log_function([](gpr_log_func_args*) {});
  const absl::Status status = nigh::cli::Run({argv + 1, argv + argc}, console);
  if (!status.ok())
    console.PrintNotice(absl::StrCat("nigh: ", status.message()));
  return nigh::cli::ExitCode(status);
}
