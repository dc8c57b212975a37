#include "service/nighd/log_choice.h"

#include <unistd.h>

#include <array>
#include <climits>
#include <memory>
#include <string>
#include <utility>

#include "base/status_macros.h"
#include "service/cluster/etcd_log.h"
#include "service/cluster/membership.h"
#include "service/log.h"
#include "service/rpc/peer.h"
#include "service/write/local_log.h"

namespace nigh {
namespace {

using LogOr = absl::StatusOr<std::unique_ptr<CommandLog>>;

// Reads the files for each connection, so that renewed certificates need no
// restart. While they are bad, it gives the last good ones.
absl::StatusOr<cluster::TlsSource> NewTlsSource(
    const rpc::SecurityFiles& files) {
  ASSIGN_OR_RETURN(rpc::Security first, rpc::Security::Load(files));
  return [files,
          current = std::make_shared<rpc::CurrentSecurity>(std::move(first)),
          log = std::make_shared<LimitedLog>()] {
    if (const absl::Status status = current->Reload(files); !status.ok()) {
      log->Write(LogLevel::kError, "kept the old certificates",
                 {{"cause", status.message()}});
    }
    const std::shared_ptr<const rpc::Security> now = current->Get();
    return cluster::Tls{now->client_authorities, now->certificate, now->key};
  };
}

// A server that has TLS calls its peers with it, and shows them the certificate
// that it serves with.
absl::StatusOr<cluster::Options> LoadClusterOptions(const Flags& flags) {
  cluster::Options options = flags.cluster;
  if (flags.etcd_has_tls) {
    ASSIGN_OR_RETURN(options.etcd_tls, NewTlsSource(flags.etcd_security));
  }
  if (const rpc::SecurityFiles& own = flags.security;
      !own.certificate.empty()) {
    ASSIGN_OR_RETURN(options.peer_tls,
                     NewTlsSource({own.certificate, own.key,
                                   flags.peer_authorities.empty()
                                       ? own.client_authorities
                                       : flags.peer_authorities}));
  }
  return options;
}

// Replaces a host that means "every interface" with this machine's name.
std::string ReachableAddress(const std::string& address) {
  std::array<char, HOST_NAME_MAX + 1> name = {};
  if ((!address.starts_with("0.0.0.0:") && !address.starts_with("[::]:")) ||
      gethostname(name.data(), HOST_NAME_MAX) != 0)
    return address;
  return name.data() + address.substr(address.rfind(':'));
}

}  // namespace

absl::StatusOr<LogFactory> ChooseLog(const Flags& flags,
                                     rpc::TransportOptions& transport) {
  if (flags.cluster.etcd.empty()) {
    return [leaves = flags.leaves_cluster](Store& store, rpc::Transport&,
                                           const std::stop_token&) -> LogOr {
      RETURN_IF_ERROR(leaves ? cluster::LeaveCluster(store)
                             : cluster::CheckNotMember(store));
      return std::make_unique<LocalLog>(store.applier());
    };
  }

  ASSIGN_OR_RETURN(const cluster::Options loaded, LoadClusterOptions(flags));
  transport.extra_methods = {rpc::CopySnapshotMethod()};
  transport.extra_health_service = "nigh.cluster";
  return
      [loaded, address = transport.address](
          Store& store, rpc::Transport& server, const std::stop_token& stop) {
        cluster::Options options = loaded;
        if (options.address.empty())
          options.address = WithPort(ReachableAddress(address), server.port());
        options.on_health = [&server](bool is_current) {
          server.SetExtraHealth(is_current);
        };
        return cluster::OpenEtcdLog(store, std::move(options), stop);
      };
}

}  // namespace nigh
