#include "storage/database.h"

#include <algorithm>
#include <cstdarg>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "rocksdb/cache.h"
#include "rocksdb/convenience.h"
#include "rocksdb/filter_policy.h"
#include "rocksdb/listener.h"
#include "rocksdb/metadata.h"
#include "rocksdb/sst_partitioner.h"
#include "rocksdb/table.h"
#include "storage/coding.h"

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

// Less than this is not worth a flush or a compaction.
constexpr uint64_t kNegligibleEntries = 64;
constexpr uint64_t kNegligibleBytes = 256 << 10;

rocksdb::Options OptionsFor(Database::Role role, rocksdb::Env& env) {
  rocksdb::Options options;
  options.env = &env;
  options.create_if_missing = true;

  options.db_host_id = "";
  options.max_bgerror_resume_count = 0;
  options.compression = rocksdb::kNoCompression;  // Coordinates do not shrink.
  options.level_compaction_dynamic_level_bytes = true;
  // With each kind of key in files of its own, new pages overlap no old file,
  // and move down the levels without being copied.
  options.sst_partitioner_factory =
      rocksdb::NewSstPartitionerFixedPrefixFactory(1);
  options.target_file_size_base = 16 * kMiB;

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
  if (role == Database::Role::kDisk) {
    table.no_block_cache = true;  // The PageCache caches pages.
  } else {
    // Format 1 used RocksDB's log. A record there that a power cut tore was
    // never acknowledged, so it is dropped.
    options.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
    options.optimize_filters_for_hits = true;
    table.block_cache = rocksdb::NewLRUCache(16 * kMiB);
    table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
    table.index_type = rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch;
  }
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

rocksdb::WriteOptions Unlogged() {
  rocksdb::WriteOptions options;
  options.disableWAL = true;
  options.memtable_insert_hint_per_batch = true;
  return options;
}

// Creates `dir` and its parents so that they survive a power cut. The last
// `ours` of them are synced even if they exist, because a failed start may have
// created them without a sync.
rocksdb::Status CreateDirectory(const std::filesystem::path& dir, int ours,
                                rocksdb::Env& env) {
  if (!dir.has_relative_path() || (ours <= 0 && env.FileExists(dir).ok()))
    return {};
  rocksdb::Status status = CreateDirectory(dir.parent_path(), ours - 1, env);
  if (status.ok()) status = env.CreateDirIfMissing(dir);
  if (!status.ok()) return status;
  std::unique_ptr<rocksdb::Directory> parent;
  // If we may not read the parent, then we created nothing in it.
  return env.NewDirectory(dir.parent_path(), &parent).ok() ? parent->Fsync()
                                                           : status;
}

}  // namespace

rocksdb::Env& EnvOrDefault(rocksdb::Env* env) {
  return env ? *env : *rocksdb::Env::Default();
}

absl::Status FromRocksDb(absl::string_view subject,
                         const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  if (status.IsNoSpace()) {
    return absl::ResourceExhaustedError(
        absl::StrCat(subject, " is full: ", status.ToString()));
  }
  if (status.IsCorruption()) {
    return absl::DataLossError(
        absl::StrCat(subject, " is damaged: ", status.ToString()));
  }
  return absl::UnavailableError(
      absl::StrCat(subject, " is failing: ", status.ToString()));
}

bool Database::Exists(const std::filesystem::path& dir, rocksdb::Env* env) {
  return EnvOrDefault(env).FileExists(dir / "CURRENT").ok();
}

absl::StatusOr<std::unique_ptr<Database>> Database::Open(
    absl::string_view title, const std::filesystem::path& dir, Role role,
    rocksdb::Env* env) {
  std::unique_ptr<Database> database(
      new Database(absl::StrCat(title, " (", dir.string(), ")"), role));
  if (!Exists(dir, env)) {
    RETURN_IF_ERROR(database->Translate(CreateDirectory(
        std::filesystem::absolute(dir), /*ours=*/2, EnvOrDefault(env))));
  }
  rocksdb::DB* db = nullptr;
  rocksdb::Options options = OptionsFor(role, EnvOrDefault(env));
  options.listeners.push_back(database->gate_);
  const rocksdb::Status status = rocksdb::DB::Open(options, dir, &db);
  database->db_.reset(db);
  if (status.IsIOError() &&
      status.ToString().find("/LOCK") != std::string::npos) {
    return absl::FailedPreconditionError(absl::StrCat(
        database->name_, " cannot be locked; is another server using it? ",
        status.ToString()));
  }
  RETURN_IF_ERROR(database->Translate(status));

  return database;
}

absl::StatusOr<std::optional<std::string>> Database::Get(
    absl::string_view key) const {
  std::string value;
  const rocksdb::Status status = db_->Get({}, ToSlice(key), &value);
  if (status.IsNotFound()) return std::nullopt;
  RETURN_IF_ERROR(Translate(status));
  return value;
}

absl::Status Database::Scan(absl::string_view begin, absl::string_view end,
                            Visitor visit,
                            const rocksdb::Snapshot* snapshot) const {
  const rocksdb::Slice limit = ToSlice(end);
  rocksdb::ReadOptions options;
  options.snapshot = snapshot;
  options.iterate_upper_bound = &limit;
  options.fill_cache = false;
  const std::unique_ptr<rocksdb::Iterator> it(db_->NewIterator(options));
  for (it->Seek(ToSlice(begin)); it->Valid(); it->Next()) {
    RETURN_IF_ERROR(visit(FromSlice(it->key()), FromSlice(it->value())));
  }
  return Translate(it->status());
}

absl::StatusOr<std::vector<uint64_t>> Database::NumbersAfter(
    absl::string_view prefix) const {
  std::vector<uint64_t> numbers;
  const std::unique_ptr<rocksdb::Iterator> it(db_->NewIterator({}));
  it->Seek(ToSlice(prefix));
  while (it->Valid() && it->key().starts_with(ToSlice(prefix))) {
    numbers.push_back(
        ParseNumberKey(FromSlice(it->key()).substr(prefix.size())));
    it->Seek(absl::StrCat(prefix, NumberKey(numbers.back() + 1)));
  }
  if (!it->status().IsCorruption()) RETURN_IF_ERROR(Translate(it->status()));
  return numbers;
}

absl::Status Database::Write(rocksdb::WriteBatch& batch) {
  RETURN_IF_ERROR(RotateIfFull(batch.GetDataSize()));
  return Translate(db_->Write(Unlogged(), &batch));
}

absl::Status Database::Put(absl::string_view key, absl::string_view value) {
  rocksdb::WriteBatch batch(key.size() + value.size() + 32);
  RETURN_IF_ERROR(Translate(batch.Put(ToSlice(key), ToSlice(value))));
  return Write(batch);
}

absl::Status Database::Flush() {
  RETURN_IF_ERROR(StartFlush());
  return AwaitFlush();
}

absl::Status Database::StartFlush() {
  const MutexLock lock(flush_mutex_);
  return RotateMemtable();
}

absl::Status Database::AwaitFlush() { return Translate(gate_->Await()); }

absl::Status Database::RotateIfFull(size_t bytes) {
  const size_t limit = (role_ == Role::kDisk ? 4 : 8) * kMiB;
  if (memtable_bytes_.fetch_add(bytes) < limit) return absl::OkStatus();
  const MutexLock lock(flush_mutex_);
  return memtable_bytes_ < limit ? absl::OkStatus() : RotateMemtable();
}

// Begins a new memtable, and the flush of the old one.
absl::Status Database::RotateMemtable() {
  RETURN_IF_ERROR(AwaitFlush());
  memtable_bytes_ = 0;
  rocksdb::FlushOptions options;
  options.wait = false;
  options.allow_write_stall = true;
  // RocksDB would report no flush of an empty memtable, so we give it an entry.
  if (MemtableEntries() == 0)
    RETURN_IF_ERROR(Translate(db_->Delete(Unlogged(), "~")));
  return Translate(gate_->Start([&] { return db_->Flush(options); }));
}

uint64_t Database::MemtableEntries() const {
  uint64_t entries = 0;
  db_->GetIntProperty(rocksdb::DB::Properties::kNumEntriesActiveMemTable,
                      &entries);
  return entries;
}

absl::Status Database::Resume() {
  if (gate_->failure().ok()) return absl::OkStatus();
  const MutexLock lock(flush_mutex_);
  // Pausing waits for the failed job, and any other, to end.
  RETURN_IF_ERROR(Translate(db_->PauseBackgroundWork()));
  RETURN_IF_ERROR(Translate(db_->ContinueBackgroundWork()));
  return Translate(gate_->Clear([&] { return db_->Resume(); }));
}

// Whole files are unlinked, which frees their space at once. Only the keys that
// share a file with others are deleted one by one. We cannot use DeleteRange,
// because RocksDB 7.8 aborts if a flush fails while one is in memory.
absl::Status Database::DeleteUnusedRange(absl::string_view begin,
                                         absl::string_view end) {
  const rocksdb::Slice first = ToSlice(begin);
  const rocksdb::Slice limit = ToSlice(end);
  RETURN_IF_ERROR(Translate(
      rocksdb::DeleteFilesInRange(db_.get(), db_->DefaultColumnFamily(), &first,
                                  &limit, /*include_end=*/false)));
  rocksdb::WriteBatch batch;
  const absl::Status scan = Scan(begin, end, [&](absl::string_view key, auto) {
    if (batch.GetDataSize() >= kBulkBatchBytes) {
      RETURN_IF_ERROR(Write(batch));
      batch.Clear();
    }
    return Translate(batch.Delete(ToSlice(key)));
  });
  if (!absl::IsDataLoss(scan)) RETURN_IF_ERROR(scan);
  return batch.Count() > 0 ? Write(batch) : absl::OkStatus();
}

absl::Status Database::CompactIfWorthwhile() {
  // Deletions wait in memory until a flush.
  if (MemtableEntries() > kNegligibleEntries) RETURN_IF_ERROR(Flush());

  std::vector<rocksdb::LiveFileMetaData> files;
  db_->GetLiveFilesMetaData(&files);
  uint64_t entries = 0;
  uint64_t deletions = 0;
  uint64_t bytes = 0;
  uint64_t upper_bytes = 0;
  for (const rocksdb::LiveFileMetaData& file : files) {
    entries += file.num_entries;
    deletions += file.num_deletions;
    bytes += file.size;
    if (file.level < db_->NumberLevels() - 1) upper_bytes += file.size;
  }
  // A disk's garbage comes only from deletions. The catalog's keys are also
  // overwritten, and the data in its upper levels mostly replaces data in its
  // last level.
  const bool is_untidy = deletions > entries / 8 ||
                         (role_ == Role::kCatalog && upper_bytes > bytes / 5);
  if (!is_untidy || bytes < kNegligibleBytes) return absl::OkStatus();
  // Unlike CompactRange, this starts no flush.
  std::vector<std::string> names;
  names.reserve(files.size());
  for (const rocksdb::LiveFileMetaData& file : files)
    names.push_back(file.name);
  rocksdb::CompactionOptions options;
  options.compression = rocksdb::kNoCompression;
  options.output_file_size_limit = 16 * kMiB;
  return Translate(db_->CompactFiles(options, names, db_->NumberLevels() - 1));
}

uint64_t Database::FileBytes() const {
  std::vector<rocksdb::Env::FileAttributes> files;
  db_->GetEnv()
      ->GetChildrenFileAttributes(db_->GetName(), &files)
      .PermitUncheckedError();
  uint64_t bytes = 0;
  for (const auto& file : files) bytes += file.size_bytes;
  return bytes;
}

}  // namespace nigh
