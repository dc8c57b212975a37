#ifndef NIGH_SERVICE_REBUILD_PACK_H_
#define NIGH_SERVICE_REBUILD_PACK_H_

// Packs a collection afresh, in a page file and an id table that no snapshot
// has yet. If nothing installs the result, its space is freed.

#include <cstdint>
#include <stop_token>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "service/collection/collection.h"
#include "service/rebuild/id_sorter.h"

namespace nigh {

struct PackedCollection {
  Collection collection;
  uint64_t imported_count = 0;  // Counts distinct ids.
  // The sync of the disks that made its pages durable, once there is one.
  uint64_t disk_sync = 0;
};

// Fills `empty` with the points of `carried`, which may be null, and of
// `imported`. An imported point replaces a carried one with its id. Sorting
// each input and packing are three stages, and each keeps within `spill`. A
// stop cancels the first two.
absl::StatusOr<PackedCollection> PackCollection(Collection empty,
                                                const Tree* carried,
                                                IdSorter& imported,
                                                const SpillOptions& spill,
                                                const std::stop_token& stop);

// In the id table of a packed collection, this byte follows the position of
// each point that was not imported. It means nothing once that is installed.
inline constexpr char kCarriedOverMark = 'c';

}  // namespace nigh

#endif  // NIGH_SERVICE_REBUILD_PACK_H_
