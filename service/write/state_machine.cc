#include "service/write/state_machine.h"

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "index/tree/record.h"
#include "service/collection/config.h"
#include "service/write/point_update.h"

namespace nigh {
namespace {

absl::Status CheckSpace(const Collection& collection,
                        const v1::CollectionConfig& expected) {
  if (expected.space() == v1::SPACE_UNSPECIFIED ||
      SpaceOf(expected) == collection.tree.space)
    return absl::OkStatus();
  return absl::AbortedError(absl::StrCat(
      "collection \"", collection.name,
      "\" was deleted and created in another space during this write"));
}

absl::Status RebuildAborted(const std::string& collection) {
  return absl::AbortedError(absl::StrCat(
      "collection \"", collection,
      "\" was deleted and created again meanwhile, or this server was out of "
      "touch for too long; send the request again"));
}

absl::Status CheckNotTooOld(const WriteId& id, uint64_t revision) {
  if (revision <= WriteHistory::kWindow ||
      id.seen_revision() >= revision - WriteHistory::kWindow)
    return absl::OkStatus();
  return absl::UnavailableError(
      "the write was held up for so long that the server can no longer tell "
      "whether it has been made; it is not made now");
}

}  // namespace

absl::Status StateMachine::Apply(const Command& command, Outcome& outcome) {
  std::optional<PastWrite> earlier;
  if (command.has_write_id()) {
    ASSIGN_OR_RETURN(earlier,
                     history_.Find(command.write_id(), transaction_.state()));
  }
  if (earlier) {
    outcome = earlier->AnswerTo(command.write_id());
  } else if (absl::Status refusal = Check(command); !refusal.ok()) {
    outcome = std::move(refusal);
  } else {
    ASSIGN_OR_RETURN(outcome, Execute(command));
    if (command.has_write_id() && outcome->revision() > 0)
      history_.Add(command.write_id(), *outcome);
  }
  // A rebuild ends here even if it turns out to be a repeat, or is refused.
  if (command.has_finish_rebuild())
    transaction_.RemoveRebuild(command.finish_rebuild());
  return absl::OkStatus();
}

absl::Status StateMachine::Check(const Command& command) const {
  const Snapshot& state = transaction_.state();
  if (command.has_write_id())
    RETURN_IF_ERROR(CheckNotTooOld(command.write_id(), state.revision));

  const absl::StatusOr<CollectionPtr> collection =
      state.Find(command.collection());
  if (command.has_create()) {
    if (!collection.ok()) return absl::OkStatus();
    return absl::AlreadyExistsError(
        absl::StrCat("collection \"", command.collection(),
                     "\" exists; delete it or choose another name"));
  }
  RETURN_IF_ERROR(collection.status());

  switch (command.change_case()) {
    case Command::kWrite:
      return CheckSpace(**collection,
                        ConfigOf(SpaceOf(command.write().space())));
    case Command::kUpdate:
      return CheckSpace(**collection, command.update().space());
    case Command::kExpire:
      return CheckSpace(**collection, command.expire().ids().space());
    case Command::kBeginRebuild:
      return CheckSpace(**collection, command.begin_rebuild().config());
    case Command::kFinishRebuild:
      return state.IsRebuildPending(command.finish_rebuild())
                 ? absl::OkStatus()
                 : RebuildAborted(command.collection());
    default:
      return absl::OkStatus();
  }
}

absl::StatusOr<WriteResult> StateMachine::Execute(const Command& command) {
  const CollectionPtr collection =
      transaction_.state().collections.Find(command.collection());
  WriteResult result;
  switch (command.change_case()) {
    case Command::kCreate:
      return Create(command);
    case Command::kDrop:
      result.set_revision(transaction_.NextRevision());
      transaction_.Drop(command.collection());
      break;
    case Command::kWrite:
      return Write(collection, command.write());
    case Command::kUpdate:
      return Update(collection, command);
    case Command::kExpire:
      return Expire(collection, command.expire());
    case Command::kBeginRebuild:
      if (!transaction_.state().IsRebuildPending(command.begin_rebuild().id()))
        transaction_.AddRebuild(command.begin_rebuild());
      break;
    case Command::kFinishRebuild:
      return FinishRebuild(command.finish_rebuild());
    case Command::kCancelRebuild:
      transaction_.RemoveRebuild(command.cancel_rebuild());
      break;
    case Command::CHANGE_NOT_SET:
      break;
  }
  return result;
}

absl::StatusOr<WriteResult> StateMachine::Create(const Command& command) {
  WriteResult result;
  result.set_revision(transaction_.NextRevision());
  transaction_.Create(command.collection(), command.create());
  *result.mutable_collection() =
      Describe(*transaction_.state().collections.Find(command.collection()));
  return result;
}

absl::StatusOr<WriteResult> StateMachine::Write(const CollectionPtr& collection,
                                                const PointChanges& changes) {
  WriteResult result;
  result.set_revision(transaction_.NextRevision());
  ASSIGN_OR_RETURN(const uint64_t count,
                   transaction_.Write(collection, changes));
  result.set_count(count);
  return result;
}

absl::StatusOr<WriteResult> StateMachine::Update(
    const CollectionPtr& collection, const Command& command) {
  ids_.clear();
  AppendIds(command, ids_);
  ASSIGN_OR_RETURN(
      PendingPoints* const points,
      transaction_.Load(collection, ids_, /*needs_rows=*/true, handles_));
  WriteResult result;
  result.set_revision(transaction_.NextRevision());
  result.set_count(ids_.size());
  points->set_revision(result.revision());

  PointUpdater updater(command.update(), collection->tree.space);
  size_t i = 0;
  ForEachItem(command.update().items(), [&](absl::string_view item) {
    PendingPoints::Point& point = (*points)[handles_[i]];
    absl::string_view row;
    const v1::UpdateOutcome outcome =
        updater.Apply(PointUpdate::Parse(item), point.row, row);
    if (!row.empty()) points->SetCopy(point, row, result.revision());
    if (outcome != v1::UPDATE_OUTCOME_UPDATED) {
      result.mutable_outcomes()->resize(i, v1::UPDATE_OUTCOME_UPDATED);
      result.mutable_outcomes()->push_back(static_cast<char>(outcome));
    }
    ++i;
  });
  return result;
}

// An expiry that finds nothing to delete takes no revision.
absl::StatusOr<WriteResult> StateMachine::Expire(
    const CollectionPtr& collection, const records::Expiry& expiry) {
  const PointChanges* due = &expiry.ids();
  if (transaction_.RevisionOf(*collection) != expiry.chosen_at()) {
    ids_.clear();
    AppendIds(*due, ids_);
    ASSIGN_OR_RETURN(
        PendingPoints* const points,
        transaction_.Load(collection, ids_, /*needs_rows=*/true, handles_));
    const Space space = collection->tree.space;
    PointChanges& confirmed = derived_changes_.emplace_back();
    for (const uint32_t handle : handles_) {
      const PendingPoints::Point& point = (*points)[handle];
      if (point.exists &&
          Attributes(PointList::RecordOf(point.row, space.dimensions()), space)
                  .expiry() <= expiry.cutoff())
        AddDeletion(point.id, confirmed);
    }
    due = &confirmed;
  }
  return due->deletions().empty() ? WriteResult() : Write(collection, *due);
}

// Whichever snapshot this server packed from, the result is the same: the
// collection as it is now, with the imported points on top.
absl::StatusOr<WriteResult> StateMachine::FinishRebuild(const std::string& id) {
  const bool is_repack =
      transaction_.state().FindRebuild(id)->kind() == records::Rebuild::REPACK;
  const Collection& packed = packed_->packed.collection;
  WriteResult result;
  result.set_revision(transaction_.NextRevision());
  result.set_count(packed_->packed.imported_count);
  transaction_.Install(packed);
  if (CountChanges(packed_->missed) > 0) {
    const CollectionPtr installed =
        transaction_.state().collections.Find(packed.name);
    RETURN_IF_ERROR(transaction_.Write(installed, packed_->missed).status());
  }
  if (is_repack) {
    RETURN_IF_ERROR(transaction_.EditTrees());
    *result.mutable_collection() =
        Describe(*transaction_.state().collections.Find(packed.name));
  }
  return result;
}

}  // namespace nigh
