#include "service/collection/records.h"

#include <cstdint>
#include <memory>
#include <utility>

#include "base/status_macros.h"
#include "service/collection/config.h"

namespace nigh {
namespace {

absl::Status MalformedRecord() {
  return absl::DataLossError(
      "the catalog is damaged: a collection's record is malformed");
}

bool IsWellFormed(const records::Root& root, Space space, int disks) {
  const int axes = root.count() > 0 ? space.dimensions() : 0;
  return root.low_size() == axes && root.high_size() == axes &&
         root.height() < kMaxHeight &&
         PageId::FromBits(root.page()).disk() < disks;
}

}  // namespace

records::PageFile ToRecord(const FileRecord& file) {
  records::PageFile record;
  record.set_id(file.id);
  record.set_serial_limit(file.serial_limit);
  record.mutable_pages_per_disk()->Add(file.pages_per_disk.begin(),
                                       file.pages_per_disk.end());
  for (const PageId id : file.garbage) record.add_garbage(id.bits());
  return record;
}

records::Collection ToRecord(const Collection& collection,
                             const FileRecord& file) {
  records::Collection record;
  record.set_name(collection.name);
  *record.mutable_config() = collection.config;
  record.set_revision(collection.revision);
  record.set_id_table(collection.ids->number());
  record.set_changes(collection.tree.changes);
  *record.mutable_file() = ToRecord(file);
  collection.baselines->AddTo(record);
  if (collection.tree.empty()) return record;

  const Entry& entry = collection.tree.root;
  records::Root& root = *record.mutable_root();
  root.set_page(entry.link.id.bits());
  root.set_count(entry.count);
  root.set_bytes(entry.bytes);
  root.set_height(entry.height);
  if (entry.summary.expiry() != kNever) root.set_expiry(entry.summary.expiry());
  root.mutable_low()->Add(entry.box.low().begin(), entry.box.low().end());
  root.mutable_high()->Add(entry.box.high().begin(), entry.box.high().end());
  return record;
}

records::Checkpoint NewCheckpoint(const Snapshot& snapshot,
                                  uint64_t log_segment) {
  records::Checkpoint checkpoint;
  checkpoint.set_revision(snapshot.revision);
  checkpoint.set_metadata_table(snapshot.metadata->number());
  checkpoint.set_log_segment(log_segment);
  checkpoint.mutable_rebuilds()->Add(snapshot.rebuilds.begin(),
                                     snapshot.rebuilds.end());
  return checkpoint;
}

absl::StatusOr<std::shared_ptr<const FileVersion>> OpenFile(
    const records::PageFile& record, PageStore& pages) {
  FileRecord file = {.id = record.id(),
                     .serial_limit = record.serial_limit(),
                     .pages_per_disk = {record.pages_per_disk().begin(),
                                        record.pages_per_disk().end()}};
  for (const uint64_t bits : record.garbage()) {
    file.garbage.push_back(PageId::FromBits(bits));
    if (file.garbage.back().disk() >= pages.disks().size())
      return MalformedRecord();
  }
  return PageFile::Open(pages, file);
}

absl::StatusOr<Collection> OpenCollection(const records::Collection& record,
                                          Catalog& catalog, PageStore& pages) {
  const records::Root& root = record.root();
  if (!IsValidConfig(record.config()) ||
      !IsWellFormed(root, SpaceOf(record.config()), pages.disks().size()))
    return MalformedRecord();

  ASSIGN_OR_RETURN(auto version, OpenFile(record.file(), pages));
  Tree tree = EmptyTree(record.config(), std::move(version));
  tree.root = {.box = Box(root.low_size()),
               .link = {PageId::FromBits(root.page())},
               .count = root.count(),
               .bytes = root.bytes(),
               .height = static_cast<int>(root.height()),
               .summary = Summary(root.has_expiry() ? root.expiry() : kNever)};
  for (int axis = 0; axis < root.low_size(); ++axis)
    tree.root.box.SetRange(axis, root.low(axis), root.high(axis));
  tree.changes = record.changes();

  ASSIGN_OR_RETURN(auto baselines, BaselineIndexes::Open(record, pages));
  return Collection{record.name(),
                    record.config(),
                    record.revision(),
                    std::move(tree),
                    catalog.OpenTable(record.id_table()),
                    std::move(baselines)};
}

absl::StatusOr<Collection> OpenCollection(
    const records::DurableCollection& record, Catalog& catalog,
    PageStore& pages) {
  RETURN_IF_ERROR(pages.disks().CheckDisksHaveSync(record.disk_sync()));
  return OpenCollection(record.collection(), catalog, pages);
}

}  // namespace nigh
