#ifndef NIGH_SERVICE_COLLECTION_REBUILD_H_
#define NIGH_SERVICE_COLLECTION_REBUILD_H_

#include <cstdint>
#include <stop_token>

#include "absl/status/statusor.h"
#include "index/tree/bulk_loader.h"
#include "service/collection/collection.h"
#include "service/collection/id_sorter.h"
#include "storage/catalog.h"
#include "storage/page_store.h"

namespace nigh {

struct Rebuilt {
  Collection collection;
  uint64_t imported = 0;   // Distinct ids.
  uint64_t disk_sync = 0;  // The one that made its pages durable.
};

// Packs a new tree and a new id table from the points of `base` and of
// `imported`, which win. The result is durable, and unseen until a Transaction
// installs it; if none does, it is freed. Each of the three stages (sorting
// either input, and packing) keeps within `spill`. Until the packing begins,
// `stop` can stop it.
absl::StatusOr<Rebuilt> Rebuild(const Collection& base, IdSorter& imported,
                                const SpillOptions& spill, Catalog& catalog,
                                PageStore& pages,
                                const std::stop_token& stop = {});

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_REBUILD_H_
