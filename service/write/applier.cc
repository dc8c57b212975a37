#include "service/write/applier.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "service/collection/config.h"
#include "service/collection/records.h"
#include "service/write/state_machine.h"
#include "service/write/transaction.h"

namespace nigh {
namespace {

// Returns the pending rebuild that the batch finishes, or null.
const records::Rebuild* FinishedBy(const CommandBatch& batch,
                                   const Snapshot& state) {
  return batch.commands_size() == 1 && batch.commands(0).has_finish_rebuild()
             ? state.FindRebuild(batch.commands(0).finish_rebuild())
             : nullptr;
}

CommandBatch::Packed ToRecord(const Rebuilder::Result& result) {
  CommandBatch::Packed record;
  record.set_imported_count(result.packed.imported_count);
  *record.mutable_missed() = result.missed;
  // An empty collection has nothing on the disks to reserve the numbers of its
  // file and its table, so recovery gives it new ones.
  const Collection& collection = result.packed.collection;
  if (collection.tree.empty()) return record;

  FileRecord file = collection.tree.pages->record();
  file.garbage = collection.tree.pages->Garbage();
  records::DurableCollection& durable = *record.mutable_collection();
  *durable.mutable_collection() = ToRecord(collection, file);
  durable.set_disk_sync(result.packed.disk_sync);
  return record;
}

}  // namespace

absl::Status UnreplayableRecord(uint64_t revision, absl::string_view problem) {
  return absl::DataLossError(absl::StrCat(
      "the log is damaged: a record after revision ", revision, " ", problem));
}

// A batch that has been applied, and not yet committed.
struct Applier::Applied {
  WriteHistory::Update history;
  std::vector<Outcome> outcomes;
  std::optional<PendingState> state;  // None if the batch changed nothing.
  std::vector<CollectionChange> changes;
};

Applier::Applier(const Parts& parts) : parts_(parts) {
  if (CoreCount() > 1) helpers_.emplace(std::min(CoreCount(), kFanout) - 1);
}

absl::StatusOr<std::vector<Outcome>> Applier::Apply(
    CommandBatch& batch, const std::stop_token& stop) {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(parts_.health.status());
  RETURN_IF_ERROR(parts_.throttle.BeforeWrite());
  RETURN_IF_ERROR(parts_.rebuilder.AwaitRoom(stop));

  std::optional<Rebuilder::Result> packed;
  if (FinishedBy(batch, *parts_.publisher.snapshot()) != nullptr) {
    absl::StatusOr<Rebuilder::Result> taken =
        parts_.rebuilder.Take(batch.commands(0).finish_rebuild(), stop);
    RETURN_IF_ERROR(parts_.health.NoteDoubt(taken.status()));
    *batch.mutable_packed() = ToRecord(packed.emplace(*std::move(taken)));
  }

  Applied applied = {WriteHistory::Update(history_)};
  RETURN_IF_ERROR(parts_.health.NoteDoubt(
      Run(batch, packed ? &*packed : nullptr, applied)));
  if (applied.state) {
    batch.set_resulting_revision(applied.state->snapshot.revision);
    RETURN_IF_ERROR(parts_.committer.Commit(*std::move(applied.state),
                                            batch.SerializeAsString()));
    applied.history.Commit();
    Announce(std::move(applied.changes));
    parts_.throttle.AfterWrite();
  }
  return std::move(applied.outcomes);
}

absl::Status Applier::Restore(Snapshot snapshot) {
  const MutexLock lock(mutex_);
  parts_.committer.Restore({std::move(snapshot)});
  return history_.Load(*parts_.publisher.snapshot());
}

absl::Status Applier::Replay(const CommandBatch& batch, size_t log_bytes) {
  const MutexLock lock(mutex_);
  const SnapshotPtr base = parts_.publisher.snapshot();
  std::optional<Rebuilder::Result> packed;
  if (const records::Rebuild* rebuild = FinishedBy(batch, *base)) {
    ASSIGN_OR_RETURN(packed, OpenPacked(*rebuild, batch.packed()));
  }
  Applied applied = {WriteHistory::Update(history_)};
  RETURN_IF_ERROR(Run(batch, packed ? &*packed : nullptr, applied));
  if (!applied.state ||
      applied.state->snapshot.revision != batch.resulting_revision())
    return UnreplayableRecord(base->revision, "does not follow from it");
  parts_.committer.Restore(*std::move(applied.state), log_bytes);
  applied.history.Commit();
  return absl::OkStatus();
}

absl::Status Applier::InstallSnapshot(Snapshot snapshot) {
  const MutexLock lock(mutex_);
  std::vector<CollectionChange> changes;
  for (const CollectionPtr& old :
       parts_.publisher.snapshot()->collections.All())
    changes.push_back({old->name, snapshot.revision});

  snapshot.tables = parts_.catalog.view();
  WriteHistory history;
  RETURN_IF_ERROR(history.Load(snapshot));
  RETURN_IF_ERROR(parts_.checkpointer.InstallSnapshot(std::move(snapshot)));
  history_.TakeFrom(history);
  Announce(std::move(changes));
  return absl::OkStatus();
}

absl::Status Applier::Run(const CommandBatch& batch,
                          const Rebuilder::Result* packed, Applied& applied) {
  Transaction transaction(*parts_.publisher.snapshot(), parts_.catalog,
                          parts_.pages, parts_.throttle.unsaved_page_limit(),
                          helpers_ ? &*helpers_ : nullptr);
  if (batch.commands_size() > 1) RETURN_IF_ERROR(transaction.Preload(batch));
  StateMachine machine(transaction, applied.history, packed);
  applied.outcomes.reserve(batch.commands_size());
  for (const Command& command : batch.commands()) {
    RETURN_IF_ERROR(
        machine.Apply(command, applied.outcomes.emplace_back(WriteResult())));
  }
  for (const CommandBatch::MetadataChange& change : batch.metadata()) {
    transaction.ChangeMetadata(change.has_value()
                                   ? TableChange{change.key(), change.value()}
                                   : TableChange{change.key()});
  }
  if (!transaction.has_changes()) return absl::OkStatus();

  ASSIGN_OR_RETURN(PendingState state, transaction.Finish(applied.changes));
  applied.history.WriteTo(*state.snapshot.metadata, state.tables);
  applied.state = std::move(state);
  return absl::OkStatus();
}

absl::StatusOr<Rebuilder::Result> Applier::OpenPacked(
    const records::Rebuild& rebuild, const CommandBatch::Packed& record) const {
  const SnapshotPtr base = parts_.publisher.snapshot();
  const CollectionPtr old = base->collections.Find(rebuild.collection());
  if (record.has_collection()) {
    RETURN_IF_ERROR(
        parts_.catalog.CheckHasFlush(record.collection().disk_sync()));
  }
  ASSIGN_OR_RETURN(
      Collection collection,
      record.has_collection()
          ? OpenCollection(record.collection(), parts_.catalog, parts_.pages)
          : Collection::Empty(old->name,
                              WithPacking(old->config, rebuild.config()),
                              parts_.catalog, parts_.pages));
  if (collection.name != old->name || !IsWellFormed(record.missed()) ||
      SpaceOf(record.missed().space()) != collection.tree.space)
    return UnreplayableRecord(base->revision, "is malformed");
  return Rebuilder::Result{{std::move(collection), record.imported_count()},
                           record.missed()};
}

void Applier::Announce(std::vector<CollectionChange> changes) {
  parts_.rebuilder.Observe(*parts_.publisher.snapshot(), changes);
  parts_.watchers.Notify(std::move(changes));
}

}  // namespace nigh
