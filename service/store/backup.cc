#include "service/store/backup.h"

#include <cstdint>
#include <filesystem>

#include "base/status_macros.h"
#include "index/tree/audit.h"
#include "service/collection/records.h"
#include "service/write/write_history.h"
#include "storage/staged_directory.h"
#include "storage/write_ahead_log.h"

namespace nigh {
namespace {

absl::Status CopyPages(const Tree& tree, const DiskArray& disks,
                       const std::stop_token& stop) {
  return Audit(tree, ScanUntil(stop),
               [&](PageId id, const absl::StatusOr<Node>& node) {
                 RETURN_IF_ERROR(node.status());
                 return disks[id.disk()].Write(tree.pages->file().id(), id,
                                               node->page());
               });
}

absl::Status CopyTable(const Table& table, const CatalogView& view,
                       Catalog& catalog, absl::string_view first = "",
                       absl::string_view end = "") {
  const auto copy = catalog.OpenTable(table.number());
  TableLoader loader(*copy, /*backlog_bytes=*/1 << 20);
  const auto add = [&](absl::string_view key, absl::string_view value) {
    return loader.Add({key, value});
  };
  RETURN_IF_ERROR(table.Scan(view, add, first, end));
  return loader.Finish();
}

absl::Status CopyStore(const Snapshot& snapshot, const StorageOptions& options,
                       const std::stop_token& stop) {
  ASSIGN_OR_RETURN(const auto catalog, Catalog::Open(options));
  ASSIGN_OR_RETURN(const auto disks, DiskArray::Open(options, *catalog));
  RETURN_IF_ERROR(disks->MakeWritable(*catalog));
  ASSIGN_OR_RETURN(const uint64_t log_segment,
                   WriteAheadLog(options, catalog->store_id()).StartSegment());

  records::Checkpoint checkpoint = NewCheckpoint(snapshot, log_segment);
  checkpoint.clear_rebuilds();
  for (const CollectionPtr& collection : snapshot.collections.All()) {
    RETURN_IF_ERROR(CopyPages(collection->tree, *disks, stop));
    RETURN_IF_ERROR(CopyTable(*collection->ids, snapshot.tables, *catalog));
    // Only the tree's pages were copied, so the copy is as after an edit.
    *checkpoint.add_collections() =
        ToRecord(*collection->Edited(collection->tree, collection->revision),
                 collection->tree.pages->record());
  }
  RETURN_IF_ERROR(CopyTable(*snapshot.metadata, snapshot.tables, *catalog,
                            WriteHistory::kFirstKey, WriteHistory::kEndKey));

  RETURN_IF_ERROR(
      (*disks)[0].WriteCheckpointCopy(checkpoint.SerializeAsString()));
  ASSIGN_OR_RETURN(const uint64_t sync, disks->Sync());
  checkpoint.set_disk_sync(sync);
  return catalog->SaveCheckpoint(checkpoint.SerializeAsString());
}

}  // namespace

absl::Status WriteBackup(const Snapshot& snapshot, int disks,
                         const std::filesystem::path& destination,
                         const std::stop_token& stop) {
  ASSIGN_OR_RETURN(const auto staged, StagedDirectory::Begin(destination));
  // A backup reads nothing back, so RocksDB's fewest open files are enough.
  RETURN_IF_ERROR(CopyStore(
      snapshot,
      {.data_dir = staged->path(), .disks = disks, .max_open_files = 0}, stop));
  return staged->Publish();
}

}  // namespace nigh
