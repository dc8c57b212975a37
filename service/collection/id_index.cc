#include "service/collection/id_index.h"

#include <span>
#include <string>

#include "base/status_macros.h"
#include "index/tree/record.h"

namespace nigh {

absl::StatusOr<Vector> ParsePosition(const Collection& collection,
                                     absl::string_view value) {
  const int dimensions = collection.tree.space.dimensions();
  if (value.size() >= dimensions * sizeof(double))
    return PointList::PositionOf(value, dimensions);
  return absl::DataLossError(
      "the catalog is damaged: an id's position is cut short");
}

absl::Status FindPositions(
    const Collection& collection, const CatalogView& view,
    std::span<const absl::string_view> ids,
    absl::FunctionRef<void(size_t, const Vector&)> found) {
  absl::Status damage;
  RETURN_IF_ERROR(
      collection.ids->Find(view, ids, [&](size_t i, absl::string_view value) {
        const absl::StatusOr<Vector> position =
            ParsePosition(collection, value);
        position.ok() ? found(i, *position) : damage.Update(position.status());
      }));
  return damage;
}

absl::StatusOr<PointList> FindPositions(
    const Collection& collection, const CatalogView& view,
    std::span<const absl::string_view> ids) {
  PointList points(collection.tree.space.dimensions());
  std::string record;
  RETURN_IF_ERROR(FindPositions(collection, view, ids,
                                [&](size_t i, const Vector& position) {
                                  StartRecord(ids[i], record);
                                  points.Add(position, record);
                                }));
  return points;
}

}  // namespace nigh
