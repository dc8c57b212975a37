#include "storage/database.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "rocksdb/convenience.h"
#include "rocksdb/listener.h"
#include "rocksdb/metadata.h"
#include "storage/coding.h"

namespace nigh {
namespace {

// Less than this is not worth a flush or a compaction.
constexpr uint64_t kNegligibleEntries = 64;
constexpr uint64_t kNegligibleBytes = 256 << 10;

rocksdb::WriteOptions Unlogged() {
  rocksdb::WriteOptions options;
  options.disableWAL = true;
  options.memtable_insert_hint_per_batch = true;
  return options;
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
  // A damaged footer can name a format or a checksum that does not exist.
  if (status.IsCorruption() || status.IsPathNotFound() ||
      status.IsNotSupported()) {
    return absl::DataLossError(
        absl::StrCat(subject, " is damaged: ", status.ToString()));
  }
  return absl::UnavailableError(
      absl::StrCat(subject, " is failing: ", status.ToString()));
}

Database::Database(absl::string_view title, std::filesystem::path dir,
                   DatabaseRole role, rocksdb::Options options)
    : name_(absl::StrCat(title, " (", dir.string(), ")")),
      dir_(std::move(dir)),
      role_(role),
      options_(std::move(options)) {}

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
  const absl::Status status = Translate(it->status());
  if (!absl::IsDataLoss(status)) RETURN_IF_ERROR(status);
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
  const size_t limit = size_t{role_ == DatabaseRole::kDisk ? 4U : 8U} << 20;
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
  const bool is_untidy =
      deletions > entries / 8 ||
      (role_ == DatabaseRole::kCatalog && upper_bytes > bytes / 5);
  if (!is_untidy || bytes < kNegligibleBytes) return absl::OkStatus();
  // Unlike CompactRange, this starts no flush.
  std::vector<std::string> names;
  names.reserve(files.size());
  for (const rocksdb::LiveFileMetaData& file : files)
    names.push_back(file.name);
  rocksdb::CompactionOptions options;
  options.compression = rocksdb::kNoCompression;
  options.output_file_size_limit = kTableFileBytes;
  return Translate(db_->CompactFiles(options, names, db_->NumberLevels() - 1));
}

absl::Status Database::VerifyChecksums() const {
  return Translate(db_->VerifyChecksum());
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
