#ifndef NIGH_SERVICE_NIGHD_FLAGS_H_
#define NIGH_SERVICE_NIGHD_FLAGS_H_

// nighd's settings. docs/operations.md describes each flag.

#include <filesystem>
#include <string>
#include <variant>

#include "absl/time/time.h"
#include "index/geometry/instruction_set.h"
#include "service/cluster/options.h"
#include "service/log.h"
#include "service/nighd/resource_limits.h"
#include "service/rpc/backend.h"
#include "service/rpc/transport/security.h"
#include "service/rpc/transport/transport.h"
#include "service/store/store.h"

namespace nigh {

struct Flags {
  StoreOptions store = {.storage = {.data_dir = "nigh-data"}};
  std::filesystem::path backup_dir;
  // If true, nighd verifies the store and exits.
  bool only_verifies = false;
  // If set, nighd salvages the store into this directory and exits.
  std::filesystem::path salvage_dir;

  rpc::SchedulerOptions scheduler;
  rpc::TransportOptions transport;
  rpc::SecurityFiles security;
  // ChooseLog fills in its TLS settings and, if that is empty, its address.
  cluster::Options cluster;
  bool leaves_cluster = false;
  bool etcd_has_tls = false;
  rpc::SecurityFiles etcd_security;
  std::string peer_authorities;
  std::string metrics_address;  // If empty, metrics are not served.
  absl::Duration drain_delay;
  LogLevel log_level = LogLevel::kInfo;
  InstructionSet instructions = InstructionSet::kAvx512;
};

// Reads each setting from the command line, or else the environment, or else a
// --config file. If it prints the help or an error, it returns an exit code
// instead.
std::variant<Flags, int> ParseFlags(int argc, const char* const* argv,
                                    const ResourceLimits& limits);

// Returns whether an address can be reached only from this machine.
bool IsLoopback(const std::string& address);
// Returns a HOST:PORT with another port, or a unix socket's address as it is.
std::string WithPort(const std::string& address, int port);

}  // namespace nigh

#endif  // NIGH_SERVICE_NIGHD_FLAGS_H_
