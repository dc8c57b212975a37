#include "service/watch/watch_region.h"

#include <algorithm>

#include "absl/hash/hash.h"

namespace nigh {

size_t WatchRegion::HashOf(absl::string_view id) {
  return absl::Hash<absl::string_view>()(id);
}

bool WatchRegion::IsAffectedBy(const CollectionChange& change) const {
  if (change.revision <= revision || change.collection != collection)
    return false;
  if (!change.edit) return true;
  const PointList& removed = change.edit->removed;
  for (size_t row = 0; row < removed.size(); ++row) {
    if (Contains(removed.position(row)) &&
        std::ranges::binary_search(members, HashOf(removed.id(row))))
      return true;
  }
  const PointList& added = change.edit->added;
  for (size_t row = 0; row < added.size(); ++row) {
    if (Contains(added.position(row)) &&
        (!filter ||
         filter->predicate->Matches(Attributes(added.record(row), space))))
      return true;
  }
  return false;
}

bool WatchRegion::Contains(Coords position) const {
  return SquaredDistance(position, centre, space.metric()) <= squared_radius;
}

}  // namespace nigh
