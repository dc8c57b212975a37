#ifndef NIGH_SERVICE_COLLECTION_REVERSE_INDEXES_H_
#define NIGH_SERVICE_COLLECTION_REVERSE_INDEXES_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>

#include "absl/status/statusor.h"
#include "index/tree/read_options.h"
#include "index/tree/tree.h"
#include "storage/flat_file.h"

namespace nigh {

// The indexes for reverse queries that have been built from one version of a
// tree. They serve no other version. Thread-safe.
class ReverseIndexes {
 public:
  enum Kind : uint8_t { kGrid, kClusters };

  // `tree` must have a point that matches. RESOURCE_EXHAUSTED if it would take
  // more memory than `memory_bytes`.
  static absl::StatusOr<FlatFile> Build(Kind kind, const Tree& tree,
                                        const ReadOptions& options,
                                        size_t memory_bytes);

  // An index under a filter has the matching points alone. Only the latest of
  // each kind is kept, and no checkpoint names it.
  std::optional<FlatFile> Find(Kind kind,
                               const FilterPtr& filter = nullptr) const;
  void Set(Kind kind, std::optional<FlatFile> file, FilterPtr filter = nullptr);

 private:
  struct Index {
    std::optional<FlatFile> file;
    FilterPtr filter;
  };

  mutable std::mutex mutex_;
  std::array<Index, 2> whole_;  // By kind.
  std::array<Index, 2> filtered_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_REVERSE_INDEXES_H_
