#ifndef NIGH_STORAGE_FORMAT1_LOG_H_
#define NIGH_STORAGE_FORMAT1_LOG_H_

// Format 1 kept its acknowledged writes in RocksDB's own log, in the catalog.
// RocksDB takes damage there for the end of the log, so we look for it first.

#include <filesystem>

#include "absl/status/statusor.h"

namespace rocksdb {
class Env;
}  // namespace rocksdb

namespace nigh {

// Returns whether the log in `dir` ends in a record that a crash has left half
// written. Returns DATA_LOSS if it is missing, or is damaged before its end.
absl::StatusOr<bool> CheckFormat1Log(const std::filesystem::path& dir,
                                     rocksdb::Env& env);

}  // namespace nigh

#endif  // NIGH_STORAGE_FORMAT1_LOG_H_
