#ifndef NIGH_SERVICE_CLUSTER_STAGING_H_
#define NIGH_SERVICE_CLUSTER_STAGING_H_

// Sends what is too large for one entry of the log. It goes in parts, which
// every server stages unseen until a last entry makes the whole write. One part
// is in flight at a time, so other writes pass between them.

#include <cstdint>
#include <memory>
#include <stop_token>
#include <string>

#include "absl/status/statusor.h"
#include "service/cluster/proposer.h"
#include "service/collection/snapshot_publisher.h"
#include "service/rebuild/id_sorter.h"

namespace nigh::cluster {

// Proposes a command in fragments. It returns at once, and holds no thread.
void ProposeInFragments(const Command& command, Proposer& proposer,
                        OutcomeCallback done);

// Stages an import's points, and returns the number of parts. It waits for
// each.
absl::StatusOr<uint64_t> StagePoints(const std::string& staging,
                                     IdSorter& points, Proposer& proposer,
                                     const std::stop_token& stop);
// Reads them back from a server's own store.
absl::Status ReadStagedPoints(const SnapshotPublisher& publisher,
                              const std::string& staging, IdSorter& points,
                              const std::stop_token& stop);

// Frees the parts on every server, unless a pending import needs them.
void Discard(const std::string& staging, Proposer& proposer);

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_STAGING_H_
