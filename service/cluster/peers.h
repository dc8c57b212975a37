#ifndef NIGH_SERVICE_CLUSTER_PEERS_H_
#define NIGH_SERVICE_CLUSTER_PEERS_H_

#include <string>
#include <vector>

#include "absl/container/btree_map.h"
#include "absl/time/time.h"
#include "base/mutex.h"
#include "service/cluster/entry_store.h"

namespace nigh::cluster {

// A server of the cluster, as this server's polls have shown it.
struct Peer {
  std::string name;
  ServerReport report;
  absl::Time heard;                         // When its report last changed.
  absl::Time moved = absl::InfinitePast();  // When its position last changed.
};

// The servers that have a report in etcd, this one included. A server that is
// at work keeps changing its report, and that is the only sign of life that the
// others have. Thread-safe.
class Peers {
 public:
  void Update(const PollResult& poll) ABSL_LOCKS_EXCLUDED(mutex_);
  std::vector<Peer> All() const ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  mutable Mutex mutex_;
  absl::btree_map<std::string, Peer> by_name_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_PEERS_H_
