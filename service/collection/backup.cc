#include "service/collection/backup.h"

#include "base/status_macros.h"
#include "index/tree/audit.h"
#include "service/collection/records.h"
#include "storage/disk_array.h"
#include "storage/staged_directory.h"

namespace nigh {
namespace {

absl::Status CopyPages(const Tree& tree, const ReadOptions& options,
                       const DiskArray& disks) {
  return Audit(tree, options, [&](PageId id, const absl::StatusOr<Node>& node) {
    RETURN_IF_ERROR(node.status());
    return disks[id.disk()].Write(tree.pages->file().id(), id, node->page());
  });
}

absl::Status CopyIds(const Snapshot& snapshot, const IdTable& ids,
                     Catalog& catalog) {
  const auto copy = catalog.OpenTable(ids.number());
  IdTableLoader loader(*copy, /*backlog_bytes=*/1 << 20);
  RETURN_IF_ERROR(ids.Scan(snapshot.catalog,
                           [&](absl::string_view id, absl::string_view value) {
                             return loader.Add(id, value);
                           }));
  return loader.Finish();
}

absl::Status Copy(const Snapshot& snapshot, const StorageOptions& options,
                  const std::stop_token& stop) {
  ASSIGN_OR_RETURN(const auto catalog, Catalog::Open(options));
  ASSIGN_OR_RETURN(const auto disks, DiskArray::Open(options, *catalog));
  records::Checkpoint checkpoint;
  checkpoint.set_revision(snapshot.revision);
  for (const auto& [name, collection] : snapshot.collections) {
    RETURN_IF_ERROR(CopyPages(collection->tree, ScanUntil(stop), *disks));
    RETURN_IF_ERROR(CopyIds(snapshot, *collection->ids, *catalog));
    *checkpoint.add_collections() =
        ToRecord(*collection, collection->tree.pages->record());
  }
  ASSIGN_OR_RETURN(const uint64_t sync, disks->Sync());
  checkpoint.set_disk_sync(sync);
  CatalogBatch batch;
  batch.SetCheckpoint(checkpoint.SerializeAsString());
  return catalog->Commit(batch);
}

}  // namespace

absl::Status WriteBackup(const Snapshot& snapshot, int disks,
                         const std::filesystem::path& destination,
                         const std::stop_token& stop) {
  ASSIGN_OR_RETURN(const auto staged, StagedDirectory::Begin(destination));
  RETURN_IF_ERROR(
      Copy(snapshot, {.data_dir = staged->path(), .disks = disks}, stop));
  return staged->Publish();
}

}  // namespace nigh
