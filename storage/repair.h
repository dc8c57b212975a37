#ifndef NIGH_STORAGE_REPAIR_H_
#define NIGH_STORAGE_REPAIR_H_

// Recovers what is left of a database that RocksDB refuses to open. This is
// private to storage/.

#include <filesystem>
#include <span>

#include "absl/status/status.h"
#include "storage/database.h"
#include "storage/options.h"

namespace nigh {

// Writes to `merged` the newest value that each key has in `files`, which are
// RocksDB's tables and logs. It skips what it cannot read, and changes none of
// them. It makes the directory `scratch` for its own use, and removes it.
absl::Status MergeDataFiles(std::span<const std::filesystem::path> files,
                            const std::filesystem::path& scratch,
                            const StorageOptions& storage, Database& merged);

}  // namespace nigh

#endif  // NIGH_STORAGE_REPAIR_H_
