#ifndef NIGH_SERVICE_CLUSTER_MEMBERSHIP_H_
#define NIGH_SERVICE_CLUSTER_MEMBERSHIP_H_

// How a store comes to belong to a cluster, and stops belonging to it.

#include <stop_token>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "service/cluster/cluster.pb.h"
#include "service/cluster/etcd.h"
#include "service/store/store.h"

namespace nigh::cluster {

// Returns the identity of the store's cluster. A store that is in none yet
// founds the cluster of that name or, if that exists and the store is empty,
// joins it. Both wait for etcd.
absl::StatusOr<ClusterIdentity> Bootstrap(Store& store, Etcd& etcd,
                                          const std::string& name,
                                          const std::stop_token& stop);

// Returns FAILED_PRECONDITION if the store belongs to a cluster.
absl::Status CheckNotMember(const Store& store);
// Makes the store a single server's, for good.
absl::Status LeaveCluster(Store& store);

// Returns PERMISSION_DENIED unless `secret` is that of the snapshot's cluster.
absl::Status CheckPeerSecret(const Snapshot& snapshot,
                             absl::string_view secret);

// Returns the name by which other servers know this one. It is the store's
// random id, in hexadecimal.
std::string ServerName(Store& store);

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_MEMBERSHIP_H_
