#include "storage/staged_directory.h"

#include "rocksdb/env.h"

#include <system_error>

#include "absl/strings/str_cat.h"

namespace nigh {

absl::StatusOr<std::unique_ptr<StagedDirectory>> StagedDirectory::Begin(
    const std::filesystem::path& destination) {
  std::error_code error;
  if (exists(symlink_status(destination, error))) {
    return absl::AlreadyExistsError(absl::StrCat(
        destination.string(), " exists; remove it or choose another name"));
  }
  std::unique_ptr<StagedDirectory> staged(new StagedDirectory(destination));
  remove_all(staged->partial_, error);
  if (!error) return staged;
  return absl::UnavailableError(absl::StrCat(
      staged->partial_.string(), " cannot be cleared: ", error.message()));
}

StagedDirectory::~StagedDirectory() {
  std::error_code ignored;
  remove_all(partial_, ignored);
}

absl::Status StagedDirectory::Publish() {
  rocksdb::Env& env = *rocksdb::Env::Default();
  std::unique_ptr<rocksdb::Directory> parent;
  rocksdb::Status status =
      env.NewDirectory(absolute(destination_).parent_path(), &parent);
  if (status.ok()) status = env.RenameFile(partial_, destination_);
  if (status.ok()) status = parent->Fsync();
  return status.ok() ? absl::OkStatus()
                     : absl::UnavailableError(status.ToString());
}

}  // namespace nigh
