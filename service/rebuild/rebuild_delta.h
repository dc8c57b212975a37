#ifndef NIGH_SERVICE_REBUILD_REBUILD_DELTA_H_
#define NIGH_SERVICE_REBUILD_REBUILD_DELTA_H_

#include <cstddef>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/tree/editor.h"
#include "service/collection/point_changes.h"
#include "service/rebuild/pack.h"

namespace nigh {

// The writes that a collection has taken while it was being packed, so that the
// packed copy can catch up. It keeps the last write of each id.
//
// An import takes effect after all of these writes. Those to ids that it brings
// are therefore left out of the packed copy.
class RebuildDelta {
 public:
  size_t size() const { return rows_.size(); }
  size_t bytes() const { return bytes_; }

  void Add(const TreeEdit& edit);

  // Makes the writes in `packed` itself, straight on the disks and unsynced.
  absl::Status ApplyTo(Collection& packed) const;
  // Returns the writes that `packed` lacks, for a Transaction to make.
  absl::StatusOr<PointChanges> MissingFrom(const Collection& packed) const;

 private:
  void Set(absl::string_view id, absl::string_view row);
  absl::StatusOr<TreeEdit> ToEdit(const Collection& packed) const;

  // An empty row is a deletion.
  absl::flat_hash_map<std::string, std::string> rows_;
  size_t bytes_ = 0;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_REBUILD_REBUILD_DELTA_H_
