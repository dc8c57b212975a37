#ifndef NIGH_SERVICE_COLLECTION_POINT_CHANGES_H_
#define NIGH_SERVICE_COLLECTION_POINT_CHANGES_H_

// Builds and reads the lists of a records::PointChanges. A list is one string,
// in which each item follows its size as four bytes.

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "index/geometry/space.h"
#include "service/collection/records.pb.h"
#include "storage/coding.h"

namespace nigh {

using records::PointChanges;

inline void AppendItem(absl::string_view head, absl::string_view tail,
                       std::string& list) {
  AppendValue(list, static_cast<uint32_t>(head.size() + tail.size()));
  list.append(head.data(), head.size());
  list.append(tail.data(), tail.size());
}

inline void AddUpsert(Coords position, absl::string_view record,
                      PointChanges& changes) {
  AppendItem(AsBytes(position), record, *changes.mutable_upserts());
}

inline void AddUpsert(absl::string_view row, PointChanges& changes) {
  AppendItem(row, "", *changes.mutable_upserts());
}

inline void AddDeletion(absl::string_view id, PointChanges& changes) {
  AppendItem(id, "", *changes.mutable_deletions());
}

// Calls `take` with each item. Returns false if the list ends within an item.
template <typename Take>
bool ForEachItem(absl::string_view list, Take take) {
  while (list.size() >= sizeof(uint32_t)) {
    const size_t size = LoadValue<uint32_t>(list.data());
    if (size > list.size() - sizeof(uint32_t)) return false;
    take(list.substr(sizeof(uint32_t), size));
    list.remove_prefix(sizeof(uint32_t) + size);
  }
  return list.empty();
}

// Returns no changes, for a collection in `space`.
PointChanges NewPointChanges(Space space);

// Returns the number of upserts and deletions.
size_t CountChanges(const PointChanges& changes);

// Appends the ids of the deletions, and then those of the upserts.
void AppendIds(const PointChanges& changes,
               std::vector<absl::string_view>& ids);

// Returns whether changes that come from a file or another server are safe to
// apply.
bool IsWellFormed(const PointChanges& changes);

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_POINT_CHANGES_H_
