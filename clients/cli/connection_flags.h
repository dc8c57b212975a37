#ifndef NIGH_CLIENTS_CLI_CONNECTION_FLAGS_H_
#define NIGH_CLIENTS_CLI_CONNECTION_FLAGS_H_

#include <string>

#include "absl/status/statusor.h"
#include "clients/cli/command.h"
#include "nigh/client.h"

namespace nigh::cli {

// The flags, and their environment variables, that say how to reach a server.
class ConnectionFlags {
 public:
  void Declare(Syntax& syntax);

  // Returns an address, or several with commas between.
  absl::StatusOr<std::string> Server() const;
  // Reads the certificate, key and token files that the flags name.
  absl::StatusOr<ClientOptions> Options() const;

 private:
  std::string server_;
  bool cluster_ = false;
  std::string timeout_;
  bool tls_ = false;
  std::string authorities_path_;
  std::string certificate_path_;
  std::string key_path_;
  std::string token_path_;
};

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_CONNECTION_FLAGS_H_
