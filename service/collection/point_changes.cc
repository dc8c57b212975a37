#include "service/collection/point_changes.h"

#include <cstddef>

#include "index/tree/record.h"
#include "index/tree/well_formed.h"
#include "service/collection/config.h"

namespace nigh {

PointChanges NewPointChanges(Space space) {
  PointChanges changes;
  *changes.mutable_space() = ConfigOf(space);
  return changes;
}

size_t CountChanges(const PointChanges& changes) {
  size_t count = 0;
  const auto add_one = [&](absl::string_view) { ++count; };
  ForEachItem(changes.upserts(), add_one);
  ForEachItem(changes.deletions(), add_one);
  return count;
}

void AppendIds(const PointChanges& changes,
               std::vector<absl::string_view>& ids) {
  ForEachItem(changes.deletions(),
              [&](absl::string_view id) { ids.push_back(id); });
  if (changes.upserts().empty()) return;
  const int dimensions = SpaceOf(changes.space()).dimensions();
  ForEachItem(changes.upserts(), [&](absl::string_view row) {
    ids.push_back(RecordId(PointList::RecordOf(row, dimensions)));
  });
}

bool IsWellFormed(const PointChanges& changes) {
  if (!IsValidSpace(changes.space())) return false;
  const Space space = SpaceOf(changes.space());
  bool are_items_sound = true;
  const auto check_row = [&](absl::string_view row) {
    are_items_sound &= IsWellFormedRow(row, space, /*has_payload=*/true);
  };
  const auto check_id = [&](absl::string_view id) {
    are_items_sound &= !id.empty() && id.size() <= kMaxIdBytes;
  };
  return ForEachItem(changes.upserts(), check_row) &&
         ForEachItem(changes.deletions(), check_id) && are_items_sound;
}

}  // namespace nigh
