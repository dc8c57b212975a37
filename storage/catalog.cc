#include "storage/catalog.h"

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <limits>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/random/random.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "rocksdb/write_batch.h"
#include "storage/coding.h"
#include "storage/database.h"
#include "storage/format1_log.h"
#include "storage/format_version.h"
#include "storage/table.h"
#include "storage/write_ahead_log.h"

namespace nigh {
namespace {

constexpr absl::string_view kStoreLabelKey = "~label";
constexpr absl::string_view kCheckpointKey = "~checkpoint";
constexpr absl::string_view kSyncKey = "~sync";

constexpr size_t kLeastMemoryLimit = size_t{32} << 20;

std::string Format1LogKey(uint64_t revision) {
  return "l" + NumberKey(revision);
}

std::string Format1LogEnd() {
  return Format1LogKey(std::numeric_limits<uint64_t>::max());
}

// A catalog gets its label before any disk or log is made. So if one of those
// is there, the catalog is not new but lost.
absl::Status CheckStoreIsNew(const StorageOptions& options) {
  const std::string catalog = options.catalog_dir();
  for (int i = 0;
       const std::filesystem::path& dir : options.DiskDirs(kMaxDisks)) {
    if (Database::Exists(dir, options.env)) {
      return {options.is_salvage() ? absl::StatusCode::kDataLoss
                                   : absl::StatusCode::kFailedPrecondition,
              absl::StrCat("disk ", i, " (", dir.string(),
                           ") belongs to a store, but the catalog (", catalog,
                           ") is missing or empty; is this the right data "
                           "directory?")};
    }
    ++i;
  }
  if (options.only_inspects) {
    return absl::NotFoundError(
        absl::StrCat("there is no store in ", options.data_dir.string()));
  }
  return WriteAheadLog(options, {}).CheckIsNew();
}

// A WriteBatch with no size limit fails only on a value of 4 GiB, so the
// statuses of Put and Delete need no checking.
void AddChanges(const CatalogView& view, uint64_t saved_sequence,
                rocksdb::WriteBatch& batch) {
  std::set<uint64_t> tables;
  for (const auto& mem_table : view.mem_tables) {
    for (const uint64_t table : mem_table->TablesChangedAfter(saved_sequence))
      tables.insert(table);
  }
  for (const uint64_t table : tables) {
    std::string stored_key = Table::Key(table, "");
    const size_t prefix_bytes = stored_key.size();
    for (const auto& [key, value] :
         view.Changes({.table = table, .after_sequence = saved_sequence})) {
      stored_key.resize(prefix_bytes);
      stored_key.append(key.data(), key.size());
      value ? batch.Put(stored_key, ToSlice(*value)) : batch.Delete(stored_key);
    }
  }
}

}  // namespace

std::vector<TableChange> CatalogView::Changes(const ChangeRange& range) const {
  std::vector<TableChange> changes;
  for (const auto& mem_table : mem_tables) {
    std::vector<TableChange> older;
    mem_table->Collect(range, sequence, older);
    // Keys often arrive in sorted runs, which suit a merge sort.
    std::ranges::stable_sort(older, {}, &TableChange::key);
    if (changes.empty()) {
      changes = std::move(older);
      continue;
    }
    // For a key that is in both, the union keeps the newer change.
    std::vector<TableChange> merged;
    merged.reserve(changes.size() + older.size());
    std::ranges::set_union(changes, older, std::back_inserter(merged), {},
                           &TableChange::key, &TableChange::key);
    changes = std::move(merged);
  }
  return changes;
}

absl::StatusOr<std::unique_ptr<Catalog>> Catalog::Open(
    const StorageOptions& options) {
  if (!Database::Exists(options.catalog_dir(), options.env) &&
      !options.is_salvage())
    RETURN_IF_ERROR(CheckStoreIsNew(options));
  ASSIGN_OR_RETURN(std::unique_ptr<Database> database,
                   Database::Open("the catalog", options.catalog_dir(),
                                  DatabaseRole::kCatalog,
                                  options.max_open_files / 4, options));
  std::unique_ptr<Catalog> catalog(
      new Catalog(std::move(database),
                  std::max(kLeastMemoryLimit, options.cache_bytes / 3)));
  const absl::Status loaded = catalog->Load(options);
  if (!options.is_salvage() || !absl::IsDataLoss(loaded))
    RETURN_IF_ERROR(loaded);
  catalog->damage_ = {catalog->database_->damage(), loaded};
  return catalog;
}

Catalog::Catalog(std::unique_ptr<Database> database, size_t memory_limit)
    : database_(std::move(database)), memory_limit_(memory_limit) {}

Catalog::~Catalog() = default;

absl::Status Catalog::Load(const StorageOptions& options) {
  ASSIGN_OR_RETURN(const std::vector<uint64_t> tables,
                   database_->NumbersAfter(Table::kKeyPrefix));
  for (const uint64_t table : tables) tables_.Abandon(table);

  ASSIGN_OR_RETURN(const std::optional<std::string> label,
                   database_->Get(kStoreLabelKey));
  if (!label) {
    RETURN_IF_ERROR(CheckStoreIsNew(options));
    absl::BitGen random;
    for (uint64_t& half : label_.store) half = absl::Uniform<uint64_t>(random);
    RETURN_IF_ERROR(MakeWritable());
    return SetDiskCount(0);
  }
  ASSIGN_OR_RETURN(label_, ParseVersioned<Label>(database_->name(), *label));
  if (label_.format == 1) {
    ASSIGN_OR_RETURN(
        has_torn_format1_record_,
        CheckFormat1Log(options.catalog_dir(), EnvOrDefault(options.env)));
  }
  return absl::OkStatus();
}

absl::Status Catalog::MakeWritable() { return database_->MakeWritable(); }

absl::Status Catalog::SetDiskCount(int count) {
  label_.disk_count = count;
  RETURN_IF_ERROR(database_->Put(kStoreLabelKey, AsBytes<Label>({&label_, 1})));
  return database_->Flush();
}

std::shared_ptr<const Table> Catalog::NewTable() {
  return OpenTable(tables_.New());
}

std::shared_ptr<const Table> Catalog::OpenTable(uint64_t number) {
  tables_.ClearAbandoned(number);
  return std::make_shared<Table>(*this, number);
}

absl::Status Catalog::DeleteTable(uint64_t number) {
  RETURN_IF_ERROR(database_->DeleteUnusedRange(Table::Key(number, ""),
                                               Table::Key(number + 1, "")));
  tables_.ClearAbandoned(number);
  return absl::OkStatus();
}

void Catalog::Apply(const TableBatch& batch) {
  const MutexLock lock(mutex_);
  MutexLock readers_lock(readers_mutex_);
  const uint64_t oldest_reader =
      readers_.empty() ? sequence_ : *readers_.begin();
  readers_lock.Unlock();
  active_->Apply(batch, ++sequence_, oldest_reader);
}

CatalogView Catalog::view() const {
  const MutexLock lock(mutex_);
  return NewView();
}

CatalogView Catalog::NewView() const {
  MutexLock lock(readers_mutex_);
  const auto reader = readers_.insert(sequence_);
  lock.Unlock();
  // A read-only database cannot change, and MakeWritable will replace it.
  const rocksdb::Snapshot* stored =
      database_->is_writable() ? database_->db().GetSnapshot() : nullptr;
  const auto release = [this, reader](const rocksdb::Snapshot* snapshot) {
    if (snapshot) database_->db().ReleaseSnapshot(snapshot);
    const MutexLock release_lock(readers_mutex_);
    readers_.erase(reader);
  };

  CatalogView view = {{active_}, sequence_, {stored, release}};
  view.mem_tables.insert(view.mem_tables.end(), frozen_.begin(), frozen_.end());
  return view;
}

size_t Catalog::memory_bytes() const {
  const MutexLock lock(mutex_);
  size_t bytes = active_->bytes();
  for (const auto& mem_table : frozen_) bytes += mem_table->bytes();
  return bytes;
}

void Catalog::FreezeChanges() {
  const MutexLock lock(mutex_);
  if (active_->bytes() > memory_limit_) {
    frozen_.insert(frozen_.begin(),
                   std::exchange(active_, std::make_shared<MemTable>()));
  }
  to_save_ = NewView();
}

absl::Status Catalog::SaveCheckpoint(absl::string_view checkpoint) {
  MutexLock lock(mutex_);
  const CatalogView cut = std::exchange(to_save_, {});
  const uint64_t saved_sequence = saved_sequence_;
  lock.Unlock();

  rocksdb::WriteBatch batch;
  AddChanges(cut, saved_sequence, batch);
  batch.Put(ToSlice(kCheckpointKey), ToSlice(checkpoint));
  // A store of an older format becomes one of this format at this moment.
  const Label label = {kFormatVersion, label_.disk_count, label_.store};
  batch.Put(ToSlice(kStoreLabelKey), ToSlice(AsBytes<Label>({&label, 1})));
  RETURN_IF_ERROR(database_->Write(batch));
  RETURN_IF_ERROR(database_->Flush());

  lock.Lock();
  saved_sequence_ = std::max(saved_sequence_, cut.sequence);
  // `cut` still holds these, so they are freed outside the lock.
  if (!cut.mem_tables.empty()) frozen_.clear();
  lock.Unlock();
  return absl::OkStatus();
}

absl::StatusOr<std::string> Catalog::ReadCheckpoint() const {
  ASSIGN_OR_RETURN(std::optional<std::string> checkpoint,
                   database_->Get(kCheckpointKey));
  return std::move(checkpoint).value_or("");
}

absl::Status Catalog::Flush(uint64_t sync) {
  RETURN_IF_ERROR(database_->Put(kSyncKey, NumberKey(sync)));
  return database_->Flush();
}

absl::Status Catalog::CheckHasFlush(uint64_t sync) const {
  ASSIGN_OR_RETURN(const std::optional<std::string> flushed,
                   database_->Get(kSyncKey));
  if (flushed >= NumberKey(sync)) return absl::OkStatus();
  return absl::DataLossError(
      absl::StrCat(database_->name(),
                   " is damaged: it lacks the ids of an import or a "
                   "repack that is in the log"));
}

absl::Status Catalog::ReadFormat1Log(
    uint64_t first_revision,
    absl::FunctionRef<absl::Status(absl::string_view)> visit) const {
  return database_->Scan(
      Format1LogKey(first_revision), Format1LogEnd(),
      [&](absl::string_view, absl::string_view entry) { return visit(entry); });
}

absl::Status Catalog::DeleteFormat1Log() {
  return database_->DeleteUnusedRange(Format1LogKey(0), Format1LogEnd());
}

absl::Status Catalog::Resume() { return database_->Resume(); }

absl::Status Catalog::VerifyChecksums() const {
  return database_->VerifyChecksums();
}

uint64_t Catalog::FileBytes() const { return database_->FileBytes(); }

}  // namespace nigh
