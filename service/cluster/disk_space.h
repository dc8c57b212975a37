#ifndef NIGH_SERVICE_CLUSTER_DISK_SPACE_H_
#define NIGH_SERVICE_CLUSTER_DISK_SPACE_H_

#include <cstdint>

#include "absl/status/status.h"
#include "service/store/store.h"

namespace nigh::cluster {

// Returns RESOURCE_EXHAUSTED unless the store's file systems could stage, spill
// and pack this many bytes of rows. Every server stages an import's parts as it
// meets them in the log, and one whose disk filled up would stop there.
absl::Status CheckRoomToPack(Store& store, uint64_t bytes);

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_DISK_SPACE_H_
