#ifndef NIGH_SERVICE_CLUSTER_REPLICA_METADATA_H_
#define NIGH_SERVICE_CLUSTER_REPLICA_METADATA_H_

// What a server of a cluster keeps in Snapshot::metadata: the cluster's
// identity, its own position in the log, and the staged parts of large
// commands. These change in the same batch as the data, so every entry is
// applied exactly once, even across a crash.

#include <cstdint>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "service/cluster/cluster.pb.h"
#include "service/collection/snapshot.h"
#include "service/write/command.h"

namespace nigh::cluster {

// Returns none if the store belongs to no cluster.
absl::StatusOr<std::optional<ClusterIdentity>> ReadIdentity(
    const Snapshot& snapshot);
absl::StatusOr<Position> ReadPosition(const Snapshot& snapshot);
// Returns none if that part is not staged.
absl::StatusOr<std::optional<Part>> ReadPart(const Snapshot& snapshot,
                                             const std::string& staging,
                                             uint64_t number);
absl::Status ListParts(
    const Snapshot& snapshot,
    absl::FunctionRef<void(const std::string& staging, uint64_t number)> visit);

void PutIdentity(const ClusterIdentity& identity, CommandBatch& batch);
void PutPosition(const Position& position, CommandBatch& batch);
void PutPart(const std::string& staging, uint64_t number, const Part& part,
             CommandBatch& batch);
void DeletePart(const std::string& staging, uint64_t number,
                CommandBatch& batch);
absl::Status DeleteReplicaMetadata(const Snapshot& snapshot,
                                   CommandBatch& batch);

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_REPLICA_METADATA_H_
