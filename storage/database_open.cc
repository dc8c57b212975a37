// The ways in which a Database is opened, created and repaired.

#include <algorithm>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "storage/database.h"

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
  std::unique_ptr<Database> database(
      new Database(title, dir, role, OptionsFor(role, max_open_files, env)));

  if (!Exists(dir, &env) && !storage.only_inspects) {
    RETURN_IF_ERROR(database->Translate(
        CreateDirectory(std::filesystem::absolute(dir), /*ours=*/2, env)));
    database->options_.create_if_missing = true;
    RETURN_IF_ERROR(database->MakeWritable());
    return database;
  }

  RETURN_IF_ERROR(database->Lock(storage.only_inspects));
  absl::Status opened = database->OpenReadOnly(dir);
  if (opened.ok()) return database;
  if (!storage.is_salvage()) return opened;
  database->damage_ = opened;
  RETURN_IF_ERROR(
      database->OpenRepaired(storage.repair_dir / std::string(title)));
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

// RocksDB's repair makes a new manifest from the files that it can read, and
// moves the others aside. It is given links, so the originals stay as they are.
absl::Status Database::OpenRepaired(const std::filesystem::path& scratch) {
  std::error_code error;
  create_directories(scratch, error);
  const std::vector<std::string> names = DataFiles(dir_, *options_.env);
  for (const std::string& name : names) {
    if (!error) create_symlink(absolute(dir_ / name), scratch / name, error);
  }
  if (error) {
    return absl::UnavailableError(
        absl::StrCat(scratch.string(), " cannot be made: ", error.message()));
  }

  // A repair puts all files in level 0, in an order that RocksDB may not allow.
  options_.force_consistency_checks = false;
  if (names.empty()) {
    rocksdb::Options options = options_;
    options.create_if_missing = true;
    rocksdb::DB* db = nullptr;
    RETURN_IF_ERROR(Translate(rocksdb::DB::Open(options, scratch, &db)));
    delete db;
  } else {
    RETURN_IF_ERROR(Translate(rocksdb::RepairDB(scratch, options_)));
  }
  return OpenReadOnly(scratch);
}

}  // namespace nigh
