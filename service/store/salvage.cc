#include "service/store/salvage.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "service/checkpoint/recovery.h"
#include "service/collection/id_index.h"
#include "service/collection/records.h"
#include "service/store/readable_points.h"
#include "service/write/local_log.h"
#include "storage/staged_directory.h"
#include "storage/table.h"

namespace nigh {
namespace {

// If the end of the log may be lost, then so are the revisions that it gave
// out. The new store goes on from far beyond them.
constexpr uint64_t kRevisionsSkipped = 1'000'000'000;

// Copies the last checkpoint into a new store, and then applies the log to
// that. A write therefore needs none of the damaged pages.
class Salvager {
 public:
  Salvager(const StorageOptions& options, Catalog& catalog, PageStore& pages,
           Store& target)
      : options_(options),
        catalog_(catalog),
        pages_(pages),
        log_(options, catalog.store_id() == StoreId{} ? pages.disks().store_id()
                                                      : catalog.store_id()),
        target_(target) {}

  absl::StatusOr<SalvageReport> Run() && {
    for (const absl::Status& damage : catalog_.damage()) Note(damage);
    for (const absl::Status& damage : pages_.disks().damage()) Note(damage);

    ASSIGN_OR_RETURN(const records::Checkpoint checkpoint, ChooseCheckpoint());
    RETURN_IF_ERROR(CopyCheckpoint(checkpoint));
    if (checkpoint.log_segment() > 0) {
      RETURN_IF_ERROR(log_.Salvage(
          checkpoint.log_segment(),
          [this](absl::string_view record) { return ApplyRecord(record); },
          [this](const absl::Status& damage) { NoteLogDamage(damage); }));
    }

    Snapshot last = *target_.snapshot();
    for (const CollectionPtr& collection : last.collections.All()) {
      report_.collections[collection->name].saved_points =
          collection->tree.size();
    }
    if (!report_.damage.empty()) revision_ += kRevisionsSkipped;
    report_.revision = last.revision = std::max(last.revision, revision_);
    RETURN_IF_ERROR(target_.applier().InstallSnapshot(std::move(last)));
    return std::move(report_);
  }

 private:
  void Note(const absl::Status& damage) {
    if (!damage.ok()) report_.damage.emplace_back(damage.message());
  }

  void NoteLogDamage(const absl::Status& damage) {
    report_.damage.push_back(absl::StrCat(damage.message(),
                                          "; some writes after revision ",
                                          revision_, " may be lost"));
  }

  // Disk 0 has a copy of the checkpoint, in case the catalog has lost its own
  // or has fallen back to one whose log is gone.
  absl::StatusOr<records::Checkpoint> ChooseCheckpoint() {
    const auto parse = [this](const absl::StatusOr<std::string>& bytes) {
      records::Checkpoint checkpoint;
      Note(bytes.status());
      if (bytes.ok() && !checkpoint.ParseFromString(*bytes)) checkpoint.Clear();
      return checkpoint;
    };
    records::Checkpoint own = parse(catalog_.ReadCheckpoint());
    if (log_.HasSegment(own.log_segment())) return own;
    records::Checkpoint copy = parse(pages_.disks()[0].ReadCheckpointCopy());
    if (copy.log_segment() > own.log_segment()) return copy;
    if (own.log_segment() > 0 || catalog_.opened_format() == 1) return own;
    return absl::DataLossError(
        "nothing can be salvaged: neither the catalog nor disk 0 has a "
        "checkpoint that can be read");
  }

  absl::Status CopyCheckpoint(records::Checkpoint checkpoint) {
    for (records::Collection& collection : *checkpoint.mutable_collections()) {
      collection.clear_grid();
      collection.clear_clusters();
    }
    const size_t max_cached_bytes = options_.cache_bytes / 4;
    absl::StatusOr<Snapshot> state =
        OpenSnapshot(checkpoint, catalog_, pages_, max_cached_bytes);
    if (!state.ok() && checkpoint.log_segment() == 0) {
      // Format 1's log can only be applied to the damaged pages themselves.
      revision_ = checkpoint.revision();
      NoteLogDamage(state.status());
      checkpoint.set_log_segment(1);
      state = OpenSnapshot(checkpoint, catalog_, pages_, max_cached_bytes);
    }
    RETURN_IF_ERROR(state.status());
    saved_ = *std::move(state);
    revision_ = saved_.revision;
    Note(saved_writes_.Load(saved_));
    for (const CollectionPtr& collection : saved_.collections.All())
      RETURN_IF_ERROR(Replace(*collection));
    return absl::OkStatus();
  }

  // Gives the target a collection with the readable points of `source`.
  absl::Status Replace(const Collection& source) {
    WritePath& writes = target_.writes();
    if (target_.snapshot()->collections.Find(source.name))
      RETURN_IF_ERROR(writes.Run(DropCommand(source.name)).status());
    RETURN_IF_ERROR(
        writes.Run(CreateCommand(source.name, source.config)).status());

    auto points =
        std::make_unique<IdSorter>(source.tree.space, target_.spill_options());
    RETURN_IF_ERROR(CopyReadablePoints(
        source, *points, [this](const absl::Status& damage) { Note(damage); }));
    ASSIGN_OR_RETURN(const WriteResult imported,
                     writes.Import(source.name, std::nullopt, std::move(points),
                                   /*replace=*/true));

    SalvageReport::CollectionCounts& counts = report_.collections[source.name];
    counts = {};
    if (imported.count() >= source.tree.size()) return absl::OkStatus();
    Note(NameLostPoints(source, counts.lost_ids));
    const uint64_t lost = source.tree.size() - imported.count();
    counts.unnamed_lost_points =
        lost - std::min<uint64_t>(lost, counts.lost_ids.size());
    return absl::OkStatus();
  }

  absl::Status NameLostPoints(const Collection& source,
                              std::set<std::string>& lost_ids) const {
    const SnapshotPtr saved = target_.snapshot();
    const Table& saved_ids = *saved->collections.Find(source.name)->ids;
    return source.ids->Scan({}, [&](absl::string_view id, absl::string_view) {
      const auto position = saved_ids.Get(saved->tables, id);
      if (position.ok() && !*position) lost_ids.emplace(id);
      return position.status();
    });
  }

  absl::Status ApplyRecord(absl::string_view record) {
    CommandBatch logged;
    if (!logged.ParseFromArray(record.data(),
                               static_cast<int>(record.size())) ||
        !std::ranges::all_of(logged.commands(), [](const Command& command) {
          return IsWellFormed(command);
        })) {
      NoteLogDamage(absl::DataLossError("the log has a malformed record"));
      return absl::OkStatus();
    }

    CommandBatch batch;
    for (Command& command : *logged.mutable_commands()) {
      if (IsRepeatOfSavedWrite(command)) continue;
      if (command.has_finish_rebuild() && logged.has_packed()) {
        RETURN_IF_ERROR(InstallPacked(command.collection(), logged.packed()));
        command = WriteCommand(command.collection(), logged.packed().missed());
      }
      if (command.has_begin_rebuild() || command.has_finish_rebuild() ||
          command.has_cancel_rebuild())
        continue;
      // The new store's revisions are not the old one's.
      if (command.has_expire()) command.mutable_expire()->clear_chosen_at();
      if (command.has_write_id()) {
        command.mutable_write_id()->set_seen_revision(
            target_.snapshot()->revision);
      }
      ForgetLossesReplacedBy(command);
      *batch.add_commands() = std::move(command);
    }
    revision_ = logged.resulting_revision();
    return target_.applier().Apply(batch).status();
  }

  // The log holds repeats too. The target recognises those of logged writes.
  bool IsRepeatOfSavedWrite(const Command& command) const {
    if (!command.has_write_id()) return false;
    const auto earlier = saved_writes_.Find(command.write_id(), saved_);
    return !earlier.ok() || earlier->has_value();
  }

  absl::Status InstallPacked(const std::string& name,
                             const CommandBatch::Packed& packed) {
    const CollectionPtr old = target_.snapshot()->collections.Find(name);
    if (packed.has_collection()) {
      ASSIGN_OR_RETURN(
          const Collection collection,
          OpenCollection(packed.collection().collection(), catalog_, pages_));
      return Replace(collection);
    }
    return old ? Replace(Collection::Empty(name, old->config, catalog_, pages_))
               : absl::OkStatus();
  }

  // A point is no longer lost once the log has rewritten or deleted it.
  void ForgetLossesReplacedBy(const Command& command) {
    if (command.has_drop()) report_.collections.erase(command.collection());
    const auto counts = report_.collections.find(command.collection());
    if (counts == report_.collections.end() || !command.has_write()) return;
    std::vector<absl::string_view> ids;
    AppendIds(command.write(), ids);
    for (const absl::string_view id : ids)
      counts->second.lost_ids.erase(std::string(id));
  }

  const StorageOptions& options_;
  Catalog& catalog_;
  PageStore& pages_;
  const WriteAheadLog log_;
  Store& target_;

  SalvageReport report_;
  uint64_t revision_ = 0;  // The old store's, as far as it has been read.
  Snapshot saved_;         // The old store at its checkpoint.
  WriteHistory saved_writes_;
};

absl::StatusOr<SalvageReport> SalvageInto(const StoreOptions& damaged,
                                          const std::filesystem::path& dir) {
  // The two stores share the memory and the files that one would have.
  StorageOptions source = damaged.storage;
  source.cache_bytes /= 2;
  source.max_open_files /= 2;
  source.only_inspects = true;
  source.repair_dir = dir / "repair";
  ASSIGN_OR_RETURN(const auto catalog, Catalog::Open(source));
  ASSIGN_OR_RETURN(const auto pages, PageStore::Open(source, *catalog));

  ASSIGN_OR_RETURN(
      const auto target,
      Store::Open({.storage = {.data_dir = dir,
                               .disks = pages->disks().size(),
                               .cache_bytes = source.cache_bytes,
                               .max_open_files = source.max_open_files},
                   .import_memory_bytes = damaged.import_memory_bytes,
                   .checkpoint_interval = absl::InfiniteDuration()}));
  RETURN_IF_ERROR(target->Start(std::make_unique<LocalLog>(target->applier())));
  return Salvager(source, *catalog, *pages, *target).Run();
}

}  // namespace

absl::StatusOr<SalvageReport> Salvage(
    const StoreOptions& damaged, const std::filesystem::path& destination) {
  ASSIGN_OR_RETURN(const auto staged, StagedDirectory::Begin(destination));
  ASSIGN_OR_RETURN(SalvageReport report, SalvageInto(damaged, staged->path()));
  std::error_code ignored;  // Links that stay behind do no harm.
  remove_all(staged->path() / "repair", ignored);
  RETURN_IF_ERROR(staged->Publish());
  return report;
}

}  // namespace nigh
