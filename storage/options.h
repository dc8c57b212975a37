#ifndef NIGH_STORAGE_OPTIONS_H_
#define NIGH_STORAGE_OPTIONS_H_

// The settings of a store's disks and page cache.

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

// A random number that identifies a store.
using StoreId = std::array<uint64_t, 2>;

struct StorageOptions {
  std::filesystem::path catalog_dir() const { return data_dir / "catalog"; }
  // `known` is the number of disks that the store has, or 0 for a new store.
  std::vector<std::filesystem::path> DiskDirs(int known) const;
  bool is_salvage() const { return !repair_dir.empty(); }

  // This holds the catalog. It also holds the disks, unless `disk_dirs` is set.
  std::filesystem::path data_dir;

  // The number of disks under `data_dir`. If it is 0, an existing store keeps
  // its number, and a new one gets kDefaultDisks.
  int disks = 0;

  // A directory for each disk, in order. This overrides `disks`.
  std::vector<std::filesystem::path> disk_dirs;

  // Simulates slow disks: each serves one page at a time, after this delay.
  absl::Duration disk_latency;

  size_t cache_bytes = size_t{512} << 20;

  // The most files that the store and a backup of it keep open together.
  int max_open_files = 4096;

  // If this is set, nothing is created, and the store is never made writable.
  bool only_inspects = false;
  // Setting this too opens a store however damaged it is. A database that
  // RocksDB refuses is pieced together here, from the files that it can read.
  std::filesystem::path repair_dir;

  // Tests set this to inject faults. If it is null, the real operating system
  // is used.
  rocksdb::Env* env = nullptr;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_OPTIONS_H_
