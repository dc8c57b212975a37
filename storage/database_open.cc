// The ways in which a Database is opened, created and repaired.

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "storage/database.h"
#include "storage/repair.h"

namespace nigh {
namespace {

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

// Returns the names of the files in `dir` that can hold data.
std::vector<std::string> DataFiles(const std::filesystem::path& dir,
                                   rocksdb::Env& env) {
  std::vector<std::string> names;
  if (!env.GetChildren(dir, &names).ok()) return {};
  std::erase_if(names, [](absl::string_view name) {
    if (!absl::ConsumeSuffix(&name, ".sst") &&
        !absl::ConsumeSuffix(&name, ".log"))
      return true;
    return !std::ranges::all_of(name, absl::ascii_isdigit);
  });
  return names;
}

bool IsLockFailure(const rocksdb::Status& status) {
  return status.IsIOError() && absl::StrContains(status.ToString(), "/LOCK");
}

}  // namespace

bool Database::Exists(const std::filesystem::path& dir, rocksdb::Env* env) {
  return EnvOrDefault(env).FileExists(dir / "CURRENT").ok() ||
         !DataFiles(dir, EnvOrDefault(env)).empty();
}

absl::StatusOr<std::unique_ptr<Database>> Database::Open(
    absl::string_view title, const std::filesystem::path& dir,
    DatabaseRole role, int max_open_files, const StorageOptions& storage) {
  rocksdb::Env& env = EnvOrDefault(storage.env);
  if (!Exists(dir, &env) && !storage.only_inspects)
    return Create(title, dir, role, max_open_files, storage);

  std::unique_ptr<Database> database(
      new Database(title, dir, role, OptionsFor(role, max_open_files, env)));
  RETURN_IF_ERROR(database->Lock(storage.only_inspects));
  absl::Status opened = database->OpenReadOnly(dir);
  if (opened.ok()) return database;
  if (!storage.is_salvage()) return opened;
  database->damage_ = opened;
  RETURN_IF_ERROR(
      database->OpenRepaired(storage.repair_dir / std::string(title), storage));
  return database;
}

absl::StatusOr<std::unique_ptr<Database>> Database::Create(
    absl::string_view title, const std::filesystem::path& dir,
    DatabaseRole role, int max_open_files, const StorageOptions& storage) {
  rocksdb::Env& env = EnvOrDefault(storage.env);
  std::unique_ptr<Database> database(
      new Database(title, dir, role, OptionsFor(role, max_open_files, env)));
  RETURN_IF_ERROR(database->Translate(
      CreateDirectory(std::filesystem::absolute(dir), /*ours=*/2, env)));
  database->options_.create_if_missing = true;
  RETURN_IF_ERROR(database->MakeWritable());
  return database;
}

Database::~Database() { Unlock(); }

absl::Status Database::MakeWritable() {
  if (is_writable_) return absl::OkStatus();
  db_.reset();
  Unlock();  // RocksDB now takes the lock itself.

  rocksdb::Options options = options_;
  options.listeners.push_back(gate_);
  rocksdb::DB* db = nullptr;
  const rocksdb::Status status = rocksdb::DB::Open(options, dir_, &db);
  db_.reset(db);
  is_writable_ = status.ok();
  return IsLockFailure(status) ? LockError(status) : Translate(status);
}

absl::Status Database::Lock(bool only_inspects) {
  const std::filesystem::path path = dir_ / "LOCK";
  if (only_inspects && !options_.env->FileExists(path).ok())
    return absl::OkStatus();
  const rocksdb::Status status = options_.env->LockFile(path, &lock_);
  // A backup may lie where we cannot write, and so cannot lock it.
  const bool is_forbidden =
      absl::StrContains(status.ToString(), "While open a file for lock");
  return status.ok() || (only_inspects && is_forbidden) ? absl::OkStatus()
                                                        : LockError(status);
}

void Database::Unlock() {
  // This fails only if closing a file does, which releases the lock anyway.
  if (rocksdb::FileLock* lock = std::exchange(lock_, nullptr))
    options_.env->UnlockFile(lock).PermitUncheckedError();
}

absl::Status Database::LockError(const rocksdb::Status& status) const {
  return absl::FailedPreconditionError(
      absl::StrCat(name_, " cannot be locked; is another server using it? ",
                   status.ToString()));
}

absl::Status Database::OpenReadOnly(const std::filesystem::path& dir) {
  if (options_.env->FileExists(dir / "CURRENT").IsNotFound()) {
    return absl::DataLossError(
        absl::StrCat(name_, " is damaged: its file CURRENT is missing"));
  }
  // The simpler overload may choose a kind of database that reads differently.
  rocksdb::DB* db = nullptr;
  std::vector<rocksdb::ColumnFamilyHandle*> families;
  const rocksdb::Status status = rocksdb::DB::OpenForReadOnly(
      options_, dir, {{rocksdb::kDefaultColumnFamilyName, options_}}, &families,
      &db);
  db_.reset(db);
  for (rocksdb::ColumnFamilyHandle* family : families)
    RETURN_IF_ERROR(Translate(db_->DestroyColumnFamilyHandle(family)));
  // RocksDB blames the caller for a manifest that has lost its first records.
  return Translate(status.IsInvalidArgument()
                       ? rocksdb::Status::Corruption(status.ToString())
                       : status);
}

absl::Status Database::OpenRepaired(const std::filesystem::path& scratch,
                                    const StorageOptions& storage) {
  // Files are numbered as they are made. If two versions of a key have the same
  // sequence number, the one in the later file is kept.
  std::vector<std::string> names = DataFiles(dir_, *options_.env);
  std::ranges::sort(names, {}, [](const std::string& name) {
    return std::pair(name.size(), name);
  });
  std::vector<std::filesystem::path> files;
  files.reserve(names.size());
  for (const std::string& name : names) files.push_back(dir_ / name);

  ASSIGN_OR_RETURN(std::unique_ptr<Database> merged,
                   Create("the repair", scratch / "merged", role_,
                          options_.max_open_files, storage));
  RETURN_IF_ERROR(MergeDataFiles(files, scratch / "work", storage, *merged));
  merged.reset();
  return OpenReadOnly(scratch / "merged");
}

}  // namespace nigh
