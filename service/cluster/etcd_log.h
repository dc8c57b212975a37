#ifndef NIGH_SERVICE_CLUSTER_ETCD_LOG_H_
#define NIGH_SERVICE_CLUSTER_ETCD_LOG_H_

#include <memory>
#include <stop_token>

#include "absl/status/statusor.h"
#include "service/cluster/options.h"
#include "service/store/store.h"
#include "service/write/command_log.h"

namespace nigh::cluster {

// Returns the CommandLog that makes `store` one copy of a cluster's data: see
// docs/cluster.md. Its commands go into etcd, and the store changes only by
// what comes out of etcd.
//
// The log's Start returns once the store has caught up or, if the store has
// data, once it has found that it cannot. Both that and this function return
// FAILED_PRECONDITION if the store is no part of this cluster.
absl::StatusOr<std::unique_ptr<CommandLog>> OpenEtcdLog(
    Store& store, Options options, const std::stop_token& stop);

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_ETCD_LOG_H_
