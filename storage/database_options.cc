#include "storage/database_options.h"

#include <cstdarg>
#include <memory>

#include "rocksdb/cache.h"
#include "rocksdb/env.h"
#include "rocksdb/filter_policy.h"
#include "rocksdb/sst_partitioner.h"
#include "rocksdb/table.h"

namespace nigh {
namespace {

// RocksDB 7.8 aborts when it writes to its own LOG file after a failure there,
// as on a full disk. Its errors reach us as statuses anyway.
class NoLog final : public rocksdb::Logger {
 public:
  using Logger::Logv;
  void Logv(const char*, va_list) override {}
};

constexpr size_t kMiB = size_t{1} << 20;
constexpr int kBackgroundThreads = 4;

}  // namespace

rocksdb::Options OptionsFor(DatabaseRole role, int max_open_files,
                            rocksdb::Env& env) {
  rocksdb::Options options;
  options.env = &env;
  options.max_open_files = max_open_files;

  options.db_host_id = "";
  options.max_bgerror_resume_count = 0;
  options.compression = rocksdb::kNoCompression;  // Coordinates do not shrink.
  options.level_compaction_dynamic_level_bytes = true;
  // With each kind of key in files of its own, new pages overlap no old file,
  // and move down the levels without being copied.
  options.sst_partitioner_factory =
      rocksdb::NewSstPartitionerFixedPrefixFactory(1);
  options.target_file_size_base = kTableFileBytes;

  // RocksDB never flushes by itself, nor refuses to: see FlushGate.
  options.write_buffer_size = size_t{1} << 40;
  options.arena_block_size = kMiB;
  options.max_write_buffer_number = 64;
  options.level0_stop_writes_trigger = 1 << 20;
  options.avoid_flush_during_shutdown = true;
  options.allow_fallocate = false;  // It would reserve a whole write buffer.

  // Each database runs one flush and one compaction at a time, and the
  // databases run theirs in parallel.
  options.max_background_flushes = 1;
  options.max_background_compactions = 1;
  options.max_compaction_bytes = 1024 * kMiB;
  env.IncBackgroundThreadsIfNeeded(kBackgroundThreads, rocksdb::Env::HIGH);
  env.IncBackgroundThreadsIfNeeded(kBackgroundThreads, rocksdb::Env::LOW);
  options.max_file_opening_threads = 1;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;

  options.info_log = std::make_shared<NoLog>();
  options.manifest_preallocation_size = 0;

  // RocksDB refuses a manifest whose last record a power cut has garbled. This
  // makes it write a new one for each change, and switch once that is synced.
  options.max_manifest_file_size = 1;

  rocksdb::BlockBasedTableOptions table;
  if (role == DatabaseRole::kDisk) {
    table.no_block_cache = true;  // The PageCache caches pages.
  } else {
    // Format 1 used RocksDB's log. A record there that a power cut tore was
    // never acknowledged, so it is dropped. CheckFormat1Log refuses the rest.
    options.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
    options.optimize_filters_for_hits = true;
    table.block_cache = rocksdb::NewLRUCache(16 * kMiB);
    table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
    table.index_type = rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch;
  }
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

}  // namespace nigh
