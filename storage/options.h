#ifndef NIGH_STORAGE_OPTIONS_H_
#define NIGH_STORAGE_OPTIONS_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <vector>

#include "absl/time/time.h"

namespace rocksdb {
class Env;
}  // namespace rocksdb

namespace nigh {

// The version of everything that a store keeps: see docs/storage.md.
inline constexpr uint32_t kFormatVersion = 2;

inline constexpr int kDefaultDisks = 4;
inline constexpr int kMaxDisks = 64;

// A random number that tells one store from all others.
using StoreId = std::array<uint64_t, 2>;

struct StorageOptions {
  std::filesystem::path catalog_dir() const { return data_dir / "catalog"; }

  // Holds the catalog, and the disks unless `disk_dirs` places them.
  std::filesystem::path data_dir;

  // How many disks to keep under `data_dir`. 0: as many as the store has, or
  // kDefaultDisks for a new one.
  int disks = 0;

  // A directory for each disk, in order. Overrides `disks`.
  std::vector<std::filesystem::path> disk_dirs;

  // Simulates slow disks: each serves one page at a time, after this delay.
  absl::Duration disk_latency;

  size_t cache_bytes = size_t{512} << 20;

  // The operating system, as RocksDB sees it. Null: the real one.
  rocksdb::Env* env = nullptr;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_OPTIONS_H_
