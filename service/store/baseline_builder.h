#ifndef NIGH_SERVICE_STORE_BASELINE_BUILDER_H_
#define NIGH_SERVICE_STORE_BASELINE_BUILDER_H_

#include <cstddef>
#include <stop_token>
#include <thread>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/cancellation.h"
#include "service/checkpoint/checkpointer.h"
#include "service/collection/snapshot_publisher.h"

namespace nigh {

// Builds what the baseline algorithms keep: see BaselineIndexes. It takes no
// lock that a write or a rebuild needs. Thread-safe.
class BaselineBuilder {
 public:
  BaselineBuilder(const SnapshotPublisher& publisher, StorageHealth& health,
                  Checkpointer& checkpointer, size_t memory_bytes)
      : publisher_(publisher),
        health_(health),
        checkpointer_(checkpointer),
        memory_bytes_(memory_bytes) {}

  // Refreshes every collection's indexes: now, or every `interval` from now on.
  void RefreshAll() const;
  void Start(absl::Duration interval);

  // Returns that index of the points that match `filter`, of which there must
  // be one. If this revision has no such index yet, it builds and saves one.
  absl::StatusOr<FlatFile> FindOrBuild(const Collection& collection,
                                       BaselineIndexes::Kind kind,
                                       const FilterPtr& filter = nullptr,
                                       const std::stop_token& stop = {});

 private:
  const SnapshotPublisher& publisher_;
  StorageHealth& health_;
  Checkpointer& checkpointer_;
  const size_t memory_bytes_;
  // This bounds their memory, and leaves the writes half of the time.
  OneAtATime building_{/*rest_factor=*/1};
  std::jthread thread_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_STORE_BASELINE_BUILDER_H_
