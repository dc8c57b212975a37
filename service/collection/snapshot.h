#ifndef NIGH_SERVICE_COLLECTION_SNAPSHOT_H_
#define NIGH_SERVICE_COLLECTION_SNAPSHOT_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/tree/editor.h"
#include "service/collection/collection_map.h"
#include "service/collection/records.pb.h"
#include "storage/catalog.h"
#include "storage/table.h"

namespace nigh {

// The whole store at one moment. It never changes once it is published, and it
// keeps everything in it readable. To keep just one collection for a long time,
// hold its CollectionPtr instead.
struct Snapshot {
  // Returns NOT_FOUND if there is no collection of that name.
  absl::StatusOr<CollectionPtr> Find(absl::string_view name) const;
  // Returns null if that rebuild is not pending.
  const records::Rebuild* FindRebuild(absl::string_view id) const;
  bool IsRebuildPending(absl::string_view id) const {
    return FindRebuild(id) != nullptr;
  }

  // Each write adds one to the revision.
  uint64_t revision = 0;
  CollectionMap collections;
  // The imports and repacks that have begun and not ended, oldest first.
  std::vector<records::Rebuild> rebuilds;
  // Small records that must change together with the data. Keys that begin with
  // 'w' are the WriteHistory's, and the CommandLog may use any others.
  std::shared_ptr<const Table> metadata;
  // Read `metadata` and each collection's ids through this.
  CatalogView tables;
};
using SnapshotPtr = std::shared_ptr<const Snapshot>;

// How one collection differs between a snapshot and the one before it.
struct CollectionChange {
  std::string collection;
  uint64_t revision = 0;
  // None if the collection was created, dropped or replaced whole.
  std::optional<TreeEdit> edit;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_SNAPSHOT_H_
