#ifndef NIGH_SERVICE_COLLECTION_ID_INDEX_H_
#define NIGH_SERVICE_COLLECTION_ID_INDEX_H_

// The id index finds a point by its id. Each collection has a table that maps
// ids to positions, and a descent of the tree to that position finds the rest.

#include <cstddef>
#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/tree/point_list.h"
#include "service/collection/collection.h"

namespace nigh {

// Reads a value of the collection's id table, which may have a further byte
// after the position. Returns DATA_LOSS if it is too short.
absl::StatusOr<Vector> ParsePosition(const Collection& collection,
                                     absl::string_view value);

// Calls `found` with the index and the position of each of `ids` that exists.
// `view` must come from the same snapshot as `collection`.
absl::Status FindPositions(
    const Collection& collection, const CatalogView& view,
    std::span<const absl::string_view> ids,
    absl::FunctionRef<void(size_t, const Vector&)> found);

// Returns the same points as a list for Locate. Each row has only a position
// and an id. The ids must be distinct, and the rows are in no particular order.
absl::StatusOr<PointList> FindPositions(const Collection& collection,
                                        const CatalogView& view,
                                        std::span<const absl::string_view> ids);

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_ID_INDEX_H_
