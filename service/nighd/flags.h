#ifndef NIGH_SERVICE_NIGHD_FLAGS_H_
#define NIGH_SERVICE_NIGHD_FLAGS_H_

#include <filesystem>
#include <string>
#include <variant>

#include "absl/time/time.h"
#include "index/geometry/instruction_set.h"
#include "service/cluster/options.h"
#include "service/log.h"
#include "service/rpc/backend.h"
#include "service/rpc/transport/security.h"
#include "service/rpc/transport/transport.h"
#include "service/store/store.h"

namespace nigh {

struct Flags {
  StoreOptions store = {.storage = {.data_dir = "nigh-data"}};
  std::filesystem::path backup_dir;
  rpc::SchedulerOptions scheduler;
  rpc::TransportOptions transport;
  rpc::SecurityFiles security;
  // Its TLS is still to be loaded, and its address may still need a port.
  cluster::Options cluster;
  bool leaves_cluster = false;
  bool etcd_has_tls = false;
  rpc::SecurityFiles etcd_security;
  std::string peer_authorities;
  std::string metrics_address;  // Empty: none are served.
  absl::Duration drain_delay;
  LogLevel log_level = LogLevel::kInfo;
  InstructionSet instructions = InstructionSet::kAvx512;
};

// From the command line, or else the environment, or else a --config file. An
// exit code instead, once it has printed the help or what is wrong.
std::variant<Flags, int> ParseFlags(int argc, const char* const* argv);

// Whether a HOST:PORT can be reached from this machine alone.
bool IsLoopback(const std::string& address);
// Returns a HOST:PORT with another port.
std::string WithPort(const std::string& address, int port);

}  // namespace nigh

#endif  // NIGH_SERVICE_NIGHD_FLAGS_H_
