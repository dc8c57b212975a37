#ifndef NIGH_SERVICE_CLUSTER_OPTIONS_H_
#define NIGH_SERVICE_CLUSTER_OPTIONS_H_

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/time/time.h"

namespace nigh::cluster {

// For calling another process over TLS. Each is PEM, and may be empty.
struct Tls {
  std::string authorities;  // Empty: those that the system trusts.
  std::string certificate;
  std::string key;
};

struct Options {
  // How long etcd may be out of reach before writes are refused.
  absl::Duration failure_timeout() const { return 5 * timeout; }
  absl::Duration poll_interval() const {
    return std::min(timeout / 4, max_lag / 4);
  }

  std::vector<std::string> etcd;  // Each member's HOST:PORT.
  std::optional<Tls> etcd_tls;
  // For one member to answer, before the next is tried.
  absl::Duration timeout = absl::Seconds(1);

  std::string name = "nigh";
  std::string address;  // This server's, for the others.
  std::optional<Tls> peer_tls;

  // How far a server may fall behind and still find the log kept for it.
  size_t log_bytes = size_t{256} << 20;
  // A server that is further behind than this is not current.
  absl::Duration max_lag = absl::Seconds(5);
  // The parts of a large write are discarded once none has come for this long.
  absl::Duration staging_timeout = absl::Minutes(2);

  // If set, this is told a few times a second whether the server is current.
  std::function<void(bool is_current)> on_health;
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_OPTIONS_H_
