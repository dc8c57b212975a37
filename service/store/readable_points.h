#ifndef NIGH_SERVICE_STORE_READABLE_POINTS_H_
#define NIGH_SERVICE_STORE_READABLE_POINTS_H_

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "service/collection/collection.h"
#include "service/rebuild/id_sorter.h"

namespace nigh {

// Adds to `points` every point of a damaged collection that can be read, even
// from a leaf whose parent cannot. It calls `note` with each unreadable page.
absl::Status CopyReadablePoints(
    const Collection& collection, IdSorter& points,
    absl::FunctionRef<void(const absl::Status&)> note);

}  // namespace nigh

#endif  // NIGH_SERVICE_STORE_READABLE_POINTS_H_
