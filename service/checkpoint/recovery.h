#ifndef NIGH_SERVICE_CHECKPOINT_RECOVERY_H_
#define NIGH_SERVICE_CHECKPOINT_RECOVERY_H_

// Reads a store's last checkpoint at start-up. The Store then replays the
// write-ahead log on top of it.

#include <cstddef>
#include <cstdint>

#include "absl/status/statusor.h"
#include "service/collection/snapshot.h"

namespace nigh {

struct Recovered {
  Snapshot snapshot;
  // The write-ahead log continues from this segment. It is 0 if the store is
  // new or in format 1, and so needs a checkpoint before it can take a write.
  uint64_t log_segment = 0;
};

// Checks that the catalog and the disks belong together, and opens the last
// checkpoint with OpenSnapshot.
absl::StatusOr<Recovered> OpenCheckpoint(Catalog& catalog, PageStore& pages,
                                         size_t max_cached_bytes);

// Opens what `checkpoint` describes. In a store of format 1 it also replays
// that format's log, keeping `max_cached_bytes` bytes of each write's pages in
// the cache. The store may be read-only.
absl::StatusOr<Snapshot> OpenSnapshot(const records::Checkpoint& checkpoint,
                                      Catalog& catalog, PageStore& pages,
                                      size_t max_cached_bytes);

}  // namespace nigh

#endif  // NIGH_SERVICE_CHECKPOINT_RECOVERY_H_
