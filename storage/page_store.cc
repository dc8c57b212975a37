#include "storage/page_store.h"

#include <utility>

#include "base/status_macros.h"

namespace nigh {

absl::StatusOr<std::unique_ptr<PageStore>> PageStore::Open(
    const StorageOptions& options, const Catalog& catalog) {
  ASSIGN_OR_RETURN(std::unique_ptr<DiskArray> disks,
                   DiskArray::Open(options, catalog));
  std::unique_ptr<PageStore> store(
      new PageStore(std::move(disks), options.cache_bytes));
  for (int i = 0; i < store->disks().size(); ++i) {
    ASSIGN_OR_RETURN(const std::vector<FileId> files,
                     store->disks()[i].ListFiles());
    for (const FileId file : files) store->files_.Abandon(file);
  }
  return store;
}

absl::Status PageStore::DeleteFile(FileId file) {
  for (int i = 0; i < disks().size(); ++i) {
    RETURN_IF_ERROR(disks()[i].DeleteFile(file));
  }
  files_.ClearAbandoned(file);
  return absl::OkStatus();
}

std::vector<std::shared_ptr<PageFile>> PageStore::OpenFiles() const {
  std::vector<std::shared_ptr<PageFile>> files;
  const MutexLock lock(mutex_);
  for (const auto& [id, file] : open_files_) {
    if (auto open = file.lock()) files.push_back(std::move(open));
  }
  return files;
}

void PageStore::AddOpenFile(FileId id, std::weak_ptr<PageFile> file) {
  const MutexLock lock(mutex_);
  open_files_[id] = std::move(file);
}

void PageStore::AbandonFile(FileId id) {
  cache_.EraseFile(id);
  files_.Abandon(id);
  const MutexLock lock(mutex_);
  open_files_.erase(id);
}

}  // namespace nigh
