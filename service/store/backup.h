#ifndef NIGH_SERVICE_STORE_BACKUP_H_
#define NIGH_SERVICE_STORE_BACKUP_H_

#include <filesystem>
#include <stop_token>

#include "absl/status/status.h"
#include "service/collection/snapshot.h"

namespace nigh {

// Copies a snapshot into a new data directory with `disks` disks, as many as
// its store has. Each page is checked on the way, and the directory appears
// only once it is whole and durable. The copy is a store of its own, so its
// disks cannot be mistaken for the original's. It leaves out the CommandLog's
// metadata and any pending rebuild.
absl::Status WriteBackup(const Snapshot& snapshot, int disks,
                         const std::filesystem::path& destination,
                         const std::stop_token& stop = {});

}  // namespace nigh

#endif  // NIGH_SERVICE_STORE_BACKUP_H_
