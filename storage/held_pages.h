#ifndef NIGH_STORAGE_HELD_PAGES_H_
#define NIGH_STORAGE_HELD_PAGES_H_

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "storage/spill_file.h"

namespace nigh {

class Database;

// Holds, in a temporary file, the pages that are written to a disk while it is
// read-only. Recovery writes some if they do not all fit in the cache.
// Thread-safe.
class HeldPages {
 public:
  explicit HeldPages(std::filesystem::path dir) : dir_(std::move(dir)) {}

  absl::Status Put(const std::string& key, absl::string_view value)
      ABSL_LOCKS_EXCLUDED(mutex_);
  absl::StatusOr<std::optional<std::string>> Get(const std::string& key) const
      ABSL_LOCKS_EXCLUDED(mutex_);
  absl::Status CopyTo(Database& database) const ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  struct Extent {
    uint64_t begin;
    uint64_t end;
  };

  absl::StatusOr<std::string> Read(Extent extent) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::filesystem::path dir_;
  mutable Mutex mutex_;
  std::unique_ptr<SpillFile> file_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, Extent> extents_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh

#endif  // NIGH_STORAGE_HELD_PAGES_H_
