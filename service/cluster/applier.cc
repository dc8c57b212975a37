#include "service/cluster/applier.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "index/query/lookup/expired.h"

namespace nigh::cluster {
namespace {

// The proposer's tree and clock only suggested these. A point may have been
// renewed since, earlier in the log.
absl::StatusOr<std::vector<std::string>> ConfirmExpired(const Command& command,
                                                        const Snapshot& state) {
  std::vector<absl::string_view> ids(command.points().deletions().begin(),
                                     command.points().deletions().end());
  std::ranges::sort(ids);
  ids.erase(std::ranges::unique(ids).begin(), ids.end());
  ASSIGN_OR_RETURN(const CollectionPtr collection,
                   state.Find(command.collection()));
  ASSIGN_OR_RETURN(const PointList found, state.FindIds(*collection, ids));
  return ExpiredAmong(collection->tree, found,
                      absl::FromUnixMicros(command.cutoff()));
}

}  // namespace

bool Applier::GoTogether(const LogEntry& first, const LogEntry& second) {
  return first.commands(0).kind() == Command::EDIT &&
         second.commands(0).kind() == Command::EDIT;
}

absl::StatusOr<std::vector<Outcome>> Applier::Apply(
    std::span<const Logged> entries, const std::stop_token& stop) {
  RETURN_IF_ERROR(store_.checkpointer().failure());
  RETURN_IF_ERROR(Load());
  Pending pending;
  RETURN_IF_ERROR(Prepare(entries[0].entry.commands(0), pending, stop));

  std::vector<Outcome> outcomes;
  const auto apply =
      [&](Transaction& transaction) -> absl::StatusOr<WriteResult> {
    for (const auto& [entry, position] : entries) {
      for (const Command& command : entry.commands()) {
        outcomes.push_back({entry.origin(), command.ticket(), command.kind()});
        RETURN_IF_ERROR(Settle(command, pending, transaction, outcomes.back()));
      }
    }
    RETURN_IF_ERROR(transaction.Apply());
    Ledger::SetPosition(entries.back().position, transaction);
    return WriteResult();
  };
  const absl::Status status = store_.writer().Run(apply).status();
  store_.checkpointer().Investigate(status);
  is_loaded_ = status.ok();
  RETURN_IF_ERROR(status);
  return outcomes;
}

std::vector<std::string> Applier::TakeIdleStagings(absl::Duration time) {
  if (!Load().ok()) return {};  // Apply will report it.
  return ledger_.TakeIdle(time);
}

absl::Status Applier::Load() {
  if (is_loaded_) return absl::OkStatus();
  ASSIGN_OR_RETURN(ledger_, Ledger::Load(*store_.snapshot()));
  is_loaded_ = true;
  return absl::OkStatus();
}

// Why every server refuses the command, if they do. It reads no disk.
absl::Status Applier::Check(const Command& command,
                            const Snapshot& state) const {
  if (command.kind() == Command::STAGE || command.kind() == Command::DISCARD)
    return absl::OkStatus();
  if (!command.write_id().empty() && state.revision > Ledger::kMemory &&
      command.seen_revision() < state.revision - Ledger::kMemory) {
    return absl::UnavailableError(
        "the write was held up for so long that the cluster can no longer tell "
        "whether it has been made; it is not made now");
  }
  if (command.kind() == Command::CREATE)
    return state.CheckFree(command.collection());
  ASSIGN_OR_RETURN(const CollectionPtr collection,
                   state.Find(command.collection()));
  if (command.kind() == Command::DROP) return absl::OkStatus();
  RETURN_IF_ERROR(CheckSpace(*collection, SpaceOf(command.config())));
  if (ledger_.HasParts(command)) return absl::OkStatus();
  return absl::AbortedError(
      "the write paused for longer than --stall-timeout on its way into the "
      "log, and its first parts were discarded; send it again");
}

// Does the long work of an import or a repack, before its Transaction.
absl::Status Applier::Prepare(const Command& command, Pending& pending,
                              const std::stop_token& stop) {
  const bool is_import = command.kind() == Command::IMPORT;
  if (!is_import && command.kind() != Command::REPACK) return absl::OkStatus();
  const SnapshotPtr state = store_.snapshot();
  if (ledger_.Recall(command.write_id()) || !Check(command, *state).ok())
    return absl::OkStatus();

  Collection base = *state->collections.at(command.collection());
  const Space space = base.tree.space;
  const std::unique_ptr<IdSorter> points = store_.NewImport(space);
  if (is_import) {
    RETURN_IF_ERROR(ledger_.ForEachPart(command, [&](const Points& part) {
      for (const std::string& row : part.rows())
        RETURN_IF_ERROR(points->AddRow(row));
      return CheckWanted(stop);
    }));
    if (command.replace()) {
      base.tree.root = {};
    } else if (PointList* few = Store::FewBeside(*points, base.tree.size())) {
      pending.changes.emplace_back(space).upserts = std::move(*few);
      return absl::OkStatus();
    }
  } else {
    base.config = command.config();
  }
  ASSIGN_OR_RETURN(pending.rebuilt,
                   store_.Pack(std::move(base), *points, stop));
  return absl::OkStatus();
}

absl::Status Applier::Settle(const Command& command, Pending& pending,
                             Transaction& transaction, Outcome& outcome) {
  if (const auto earlier = ledger_.Recall(command.write_id())) {
    outcome.result = *earlier;
  } else if (absl::Status refusal = Check(command, transaction.state());
             !refusal.ok()) {
    outcome.result = std::move(refusal);
  } else {
    ASSIGN_OR_RETURN(const WriteResult receipt,
                     Perform(command, pending, transaction));
    if (!command.write_id().empty())
      ledger_.Remember(command.write_id(), receipt, transaction);
    outcome.result = receipt;
  }
  if (command.kind() != Command::STAGE)
    ledger_.Unstage(command.staging(), transaction);
  return absl::OkStatus();
}

// A write takes exactly one revision, whichever way it is made.
absl::StatusOr<WriteResult> Applier::Perform(const Command& command,
                                             Pending& pending,
                                             Transaction& transaction) {
  const std::string& name = command.collection();
  if (pending.rebuilt) {
    const WriteResult installed = transaction.Install(
        pending.rebuilt->collection, pending.rebuilt->disk_sync);
    return WriteResult{installed.revision, pending.rebuilt->imported};
  }
  switch (command.kind()) {
    case Command::CREATE:
      return transaction.Install(store_.NewCollection(name, command.config()),
                                 /*disk_sync=*/0);
    case Command::DROP:
      return transaction.Drop(name);
    case Command::IMPORT:
      return transaction.Write(name, pending.changes.back());
    case Command::EDIT: {
      PointChanges& changes =
          pending.changes.emplace_back(SpaceOf(command.config()));
      RETURN_IF_ERROR(ledger_.ForEachPart(command, [&](const Points& part) {
        for (const std::string& row : part.rows()) changes.upserts.AddRow(row);
        changes.deletions.insert(changes.deletions.end(),
                                 part.deletions().begin(),
                                 part.deletions().end());
        return absl::OkStatus();
      }));
      return transaction.Write(name, changes);
    }
    case Command::EXPIRE: {
      PointChanges& changes =
          pending.changes.emplace_back(SpaceOf(command.config()));
      ASSIGN_OR_RETURN(changes.deletions,
                       ConfirmExpired(command, transaction.state()));
      if (changes.deletions.empty()) return WriteResult();
      return transaction.Write(name, changes);
    }
    case Command::STAGE:
      ledger_.Stage(command, transaction);
      return WriteResult();
    default:
      return WriteResult();
  }
}

}  // namespace nigh::cluster
