#include "service/collection/snapshot.h"

#include <algorithm>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"

namespace nigh {

absl::StatusOr<CollectionPtr> Snapshot::Find(absl::string_view name) const {
  if (CollectionPtr found = collections.Find(name)) return found;
  return absl::NotFoundError(
      absl::StrCat("collection \"", name,
                   "\" does not exist; ListCollections names those that do"));
}

const records::Rebuild* Snapshot::FindRebuild(absl::string_view id) const {
  const auto found = std::ranges::find_if(
      rebuilds, [&](const records::Rebuild& one) { return one.id() == id; });
  return found == rebuilds.end() ? nullptr : &*found;
}

}  // namespace nigh
