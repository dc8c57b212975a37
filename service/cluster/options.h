#ifndef NIGH_SERVICE_CLUSTER_OPTIONS_H_
#define NIGH_SERVICE_CLUSTER_OPTIONS_H_

// The settings of a server that is part of a cluster.

#include <algorithm>
#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "absl/time/time.h"

namespace nigh::cluster {

// The credentials for calling another process over TLS. Each is PEM, and may be
// empty.
struct Tls {
  std::string authorities;  // If empty, the system's are trusted.
  std::string certificate;
  std::string key;
};

// Returns the credentials for a new connection. Without one, TLS is not used.
using TlsSource = std::function<Tls()>;

struct Options {
  // Writes are refused once etcd has been out of reach for this long. A peer
  // whose report has not changed for this long counts as idle or dead.
  absl::Duration failure_timeout() const { return 5 * timeout; }
  absl::Duration poll_interval() const {
    return std::min(timeout / 4, max_lag / 4);
  }

  std::vector<std::string> etcd;  // Each member's HOST:PORT.
  TlsSource etcd_tls;
  // If a member of etcd takes longer than this to answer, the next is tried.
  absl::Duration timeout = absl::Seconds(1);

  std::string name = "nigh";
  std::string address;  // Where the other servers reach this one.
  TlsSource peer_tls;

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
