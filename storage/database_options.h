#ifndef NIGH_STORAGE_DATABASE_OPTIONS_H_
#define NIGH_STORAGE_DATABASE_OPTIONS_H_

// How RocksDB is configured. This is private to storage/.

#include <cstdint>

#include "rocksdb/options.h"

namespace nigh {

enum class DatabaseRole : uint8_t { kDisk, kCatalog };

inline constexpr uint64_t kTableFileBytes = uint64_t{16} << 20;

rocksdb::Options OptionsFor(DatabaseRole role, int max_open_files,
                            rocksdb::Env& env);

}  // namespace nigh

#endif  // NIGH_STORAGE_DATABASE_OPTIONS_H_
