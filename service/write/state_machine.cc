#include "service/write/state_machine.h"

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "index/tree/record.h"
#include "service/collection/config.h"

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
      return Write(*collection, command.write());
    case Command::kExpire:
      return Expire(*collection, command.expire());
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

absl::StatusOr<WriteResult> StateMachine::Write(const Collection& collection,
                                                const PointChanges& changes) {
  WriteResult result;
  result.set_revision(transaction_.NextRevision());
  ASSIGN_OR_RETURN(const uint64_t count,
                   transaction_.Write(collection, changes));
  result.set_count(count);
  return result;
}

// An expiry that finds nothing to delete takes no revision.
absl::StatusOr<WriteResult> StateMachine::Expire(
    const Collection& collection, const records::Expiry& expiry) {
  const PointChanges* due = &expiry.ids();
  if (transaction_.RevisionOf(collection) != expiry.chosen_at()) {
    std::vector<absl::string_view> ids;
    ForEachItem(due->deletions(),
                [&](absl::string_view id) { ids.push_back(id); });
    std::ranges::sort(ids);
    ids.erase(std::ranges::unique(ids).begin(), ids.end());

    PointChanges& confirmed = derived_changes_.emplace_back();
    RETURN_IF_ERROR(transaction_.ReadRecords(
        collection, ids, [&](absl::string_view record) {
          if (Attributes(record, collection.tree.space).expiry() <=
              expiry.cutoff())
            AddDeletion(RecordId(record), confirmed);
        }));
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
  if (CountChanges(packed_->missed) > 0)
    RETURN_IF_ERROR(transaction_.Write(packed, packed_->missed).status());
  if (is_repack) {
    RETURN_IF_ERROR(transaction_.EditTrees());
    *result.mutable_collection() =
        Describe(*transaction_.state().collections.Find(packed.name));
  }
  return result;
}

}  // namespace nigh
