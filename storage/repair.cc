// RocksDB's own repair puts all files in level 0, and then refuses them if
// their sequence numbers overlap, as they do after any compaction. So we repair
// each file as a database of its own, and merge those.

#include "storage/repair.h"

#include <memory>
#include <optional>
#include <string>
#include <system_error>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "rocksdb/utilities/debug.h"
#include "storage/coding.h"

namespace nigh {
namespace {

namespace fs = std::filesystem;

constexpr size_t kVersionsPerRead = 256;
constexpr int kMaxOpenFiles = 20;
// This is kTypeValue in RocksDB's format. All our other entries are deletions.
constexpr int kValueType = 1;

// `sequences` has the sequence number of each key's newest version so far.
absl::Status KeepIfNewest(const rocksdb::KeyVersion& version,
                          Database& sequences, Database& merged) {
  const std::string sequence = NumberKey(version.sequence);
  ASSIGN_OR_RETURN(const std::optional<std::string> newest,
                   sequences.Get(version.user_key));
  if (newest && *newest > sequence) return absl::OkStatus();
  RETURN_IF_ERROR(sequences.Put(version.user_key, sequence));
  if (version.type == kValueType)
    return merged.Put(version.user_key, version.value);

  rocksdb::WriteBatch batch;
  RETURN_IF_ERROR(merged.Translate(batch.Delete(version.user_key)));
  return merged.Write(batch);
}

// The repair is given a link in `dir`, because it moves a damaged file aside.
absl::StatusOr<std::unique_ptr<rocksdb::DB>> OpenAlone(
    const fs::path& file, const fs::path& dir,
    const rocksdb::Options& options) {
  std::error_code error;
  remove_all(dir, error);
  if (!error) create_directories(dir, error);
  if (!error) create_symlink(absolute(file), dir / file.filename(), error);
  if (error) {
    return absl::UnavailableError(
        absl::StrCat(dir.string(), " cannot be made: ", error.message()));
  }
  rocksdb::DB* db = nullptr;
  rocksdb::Status status = rocksdb::RepairDB(dir, options);
  if (status.ok()) status = rocksdb::DB::Open(options, dir, &db);
  RETURN_IF_ERROR(FromRocksDb(file.string(), status));
  return std::unique_ptr<rocksdb::DB>(db);
}

absl::Status MergeVersions(rocksdb::DB& source, Database& sequences,
                           Database& merged) {
  std::vector<rocksdb::KeyVersion> versions;
  for (std::string begin;; begin = versions.back().user_key + '\0') {
    RETURN_IF_ERROR(merged.Translate(rocksdb::GetAllKeyVersions(
        &source, begin, /*end_key=*/{}, kVersionsPerRead, &versions)));
    if (versions.empty()) return absl::OkStatus();
    for (const rocksdb::KeyVersion& version : versions)
      RETURN_IF_ERROR(KeepIfNewest(version, sequences, merged));
  }
}

}  // namespace

absl::Status MergeDataFiles(std::span<const fs::path> files,
                            const fs::path& scratch,
                            const StorageOptions& storage, Database& merged) {
  rocksdb::Options options = OptionsFor(DatabaseRole::kCatalog, kMaxOpenFiles,
                                        EnvOrDefault(storage.env));
  options.disable_auto_compactions = true;
  ASSIGN_OR_RETURN(
      std::unique_ptr<Database> sequences,
      Database::Create("the repair", scratch / "sequences",
                       DatabaseRole::kCatalog, kMaxOpenFiles, storage));
  for (const fs::path& file : files) {
    ASSIGN_OR_RETURN(const std::unique_ptr<rocksdb::DB> source,
                     OpenAlone(file, scratch / "alone", options));
    RETURN_IF_ERROR(MergeVersions(*source, *sequences, merged));
  }

  sequences.reset();
  std::error_code ignored;  // What stays only takes space.
  remove_all(scratch, ignored);
  return merged.Flush();
}

}  // namespace nigh
