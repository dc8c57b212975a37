#include "clients/cli/connection_flags.h"

#include <cstdint>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/small_file.h"
#include "base/status_macros.h"
#include "clients/cli/notation.h"

namespace nigh::cli {
namespace {

constexpr const char* kDefaultServer = "127.0.0.1:7447";

std::string FlagOrVariable(const std::string& flag, const char* variable) {
  const char* value = std::getenv(variable);
  return flag.empty() && value != nullptr ? value : flag;
}

absl::StatusOr<std::string> ReadFileIfSet(const std::string& flag,
                                          const char* variable) {
  const std::string path = FlagOrVariable(flag, variable);
  return path.empty() ? "" : ReadSmallFile(path);
}

// The client library checks a socket's path, and an IPv6 address's brackets.
absl::Status CheckAddress(absl::string_view address) {
  if (absl::StartsWith(address, "unix:")) return absl::OkStatus();
  // Without a port, gRPC would quietly try 443.
  const size_t colon = address.rfind(':');
  int port = 0;
  if (colon == std::string::npos || colon == 0 ||
      absl::StrContains(address, '/') ||
      !absl::SimpleAtoi(address.substr(colon + 1), &port) || port < 1 ||
      port > UINT16_MAX) {
    return absl::InvalidArgumentError(
        absl::StrCat("the server '", address, "' is not HOST:PORT, as in ",
                     kDefaultServer, ", or unix:PATH"));
  }
  return absl::OkStatus();
}

}  // namespace

void ConnectionFlags::Declare(Syntax& syntax) {
  syntax.Group("Connection");
  syntax.Option("--server", "HOST:PORT",
                "The server, which may also be unix:PATH, or a comma-separated "
                "list for a cluster (default: $NIGH_SERVER, or 127.0.0.1:7447)",
                server_);
  syntax.Switch("--cluster",
                "Treat the addresses of one --server name as a cluster",
                cluster_);
  syntax.Option("--timeout", "DURATION", "Give up on a call after this long",
                timeout_);
  syntax.Switch("--tls", "Use TLS, trusting the system's CA certificates",
                tls_);
  syntax.Option("--tls-ca", "FILE", "Use TLS, trusting these CA certificates",
                authorities_path_);
  syntax.Option("--tls-cert", "FILE", "The client's own certificate",
                certificate_path_);
  syntax.Option("--tls-key", "FILE", "The private key for --tls-cert",
                key_path_);
  syntax.Option(
      "--token-file", "FILE",
      "A file with a bearer token (default: the token in $NIGH_TOKEN)",
      token_path_);
  syntax.Group(nullptr);
}

absl::StatusOr<std::string> ConnectionFlags::Server() const {
  std::string server = FlagOrVariable(server_, "NIGH_SERVER");
  if (server.empty()) return kDefaultServer;
  for (const absl::string_view one : absl::StrSplit(server, ','))
    RETURN_IF_ERROR(CheckAddress(absl::StripAsciiWhitespace(one)));
  return server;
}

absl::StatusOr<ClientOptions> ConnectionFlags::Options() const {
  // Retry only once, so that a user hears quickly that the server is down.
  ClientOptions options = {.retries = 1, .cluster = cluster_};
  if (!timeout_.empty()) {
    ASSIGN_OR_RETURN(const auto timeout, ParseDuration(timeout_));
    options.timeout =
        absl::Seconds(timeout.seconds()) + absl::Nanoseconds(timeout.nanos());
  }
  TlsOptions tls;
  ASSIGN_OR_RETURN(tls.authorities,
                   ReadFileIfSet(authorities_path_, "NIGH_CLIENT_TLS_CA"));
  ASSIGN_OR_RETURN(tls.certificate,
                   ReadFileIfSet(certificate_path_, "NIGH_CLIENT_TLS_CERT"));
  ASSIGN_OR_RETURN(tls.key, ReadFileIfSet(key_path_, "NIGH_CLIENT_TLS_KEY"));
  if (tls.certificate.empty() != tls.key.empty())
    return absl::InvalidArgumentError("give both --tls-cert and --tls-key");
  if (tls_ || !tls.authorities.empty() || !tls.key.empty()) options.tls = tls;

  options.token = FlagOrVariable("", "NIGH_TOKEN");
  if (!token_path_.empty()) {
    ASSIGN_OR_RETURN(options.token, ReadSmallFile(token_path_));
  }
  absl::StripAsciiWhitespace(&options.token);
  return options;
}

}  // namespace nigh::cli
