#include "storage/page_store.h"

#include <utility>

#include "base/status_macros.h"

namespace nigh {

absl::StatusOr<std::unique_ptr<PageStore>> PageStore::Open(
    const StorageOptions& options, Catalog& catalog) {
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

}  // namespace nigh
