#include "service/collection/transaction.h"

#include <utility>

#include "absl/strings/str_cat.h"

#include <algorithm>
#include "base/status_macros.h"
#include "index/tree/record.h"
#include "service/collection/records.h"
#include "storage/coding.h"

namespace nigh {

Transaction::Transaction(Snapshot base, Catalog& catalog, RecentIds& recent,
                         size_t cache_allowance)
    : catalog_(catalog),
      recent_(recent),
      cache_allowance_(cache_allowance),
      state_(std::move(base)) {
  state_.catalog = nullptr;  // The latest: only a Transaction changes ids.
}

Transaction::~Transaction() {
  if (recent_is_ahead_) recent_.Clear();
}

WriteResult Transaction::Install(Collection collection, uint64_t disk_sync) {
  collection.revision = state_.revision + 1;
  records::LogEntry entry;
  *entry.mutable_install()->mutable_collection() =
      ToRecord(collection, collection.tree.pages->record());
  entry.mutable_install()->set_disk_sync(disk_sync);
  changes_.push_back({collection.name, collection.revision});
  CollectionPtr& place = state_.collections[collection.name];
  place = std::make_shared<Collection>(std::move(collection));

  return {Log(std::move(entry))};
}

absl::StatusOr<WriteResult> Transaction::Drop(absl::string_view name) {
  RETURN_IF_ERROR(state_.Find(name).status());
  state_.collections.erase(name);
  changes_.push_back({std::string(name), state_.revision + 1});
  records::LogEntry entry;
  entry.set_drop(std::string(name));
  return WriteResult{Log(std::move(entry))};
}

absl::StatusOr<WriteResult> Transaction::Write(absl::string_view name,
                                               const PointChanges& changes) {
  ASSIGN_OR_RETURN(const CollectionPtr old, state_.Find(name));
  RETURN_IF_ERROR(CheckSpace(*old, changes.space));

  Pending& pending = pending_[old->name];
  RETURN_IF_ERROR(LookUp(*old, changes, pending.changes));

  const size_t position_bytes = changes.space.dimensions() * sizeof(double);
  records::LogEntry entry;
  records::LogEntry::Edit& edit = *entry.mutable_edit();
  edit.set_collection(old->name);
  pending.revision = state_.revision + 1;
  std::string record;
  const auto set = [&](absl::string_view id, absl::string_view row) {
    Change& change = pending.changes[id];
    if (change.revision == pending.revision) return;
    const absl::string_view position =
        change.revision == 0 ? AsBytes<double>(change.stored)
                             : change.row.substr(0, position_bytes);
    StartRecord(id, record);
    if (!position.empty()) edit.add_removed(absl::StrCat(position, record));
    if (!row.empty()) edit.add_added(row.data(), row.size());
    change.row = row;
    change.revision = pending.revision;
  };
  // In this order, since the first for an id wins.
  for (size_t i = changes.upserts.size(); i-- > 0;)
    set(changes.upserts.id(i), changes.upserts.row(i));
  for (const std::string& id : changes.deletions) set(id, "");

  const int count =
      edit.added().empty() ? edit.removed_size() : edit.added_size();
  return WriteResult{Log(std::move(entry)), static_cast<uint64_t>(count)};
}

void Transaction::Note(absl::string_view key, absl::string_view value) {
  batch_.PutId(*state_.ledger, key, value);
  has_notes_ = true;
}

void Transaction::Forget(absl::string_view key) {
  batch_.DeleteId(*state_.ledger, key);
  has_notes_ = true;
}

absl::Status Transaction::Apply() {
  for (const auto& [name, pending] : std::exchange(pending_, {})) {
    if (pending.revision == 0) continue;
    CollectionPtr& collection = state_.collections[name];
    auto pages =
        std::make_unique<PageWriter>(collection->tree.pages, cache_allowance_);
    TreeEdit edit = UpdateIds(*collection, pending.changes);
    ASSIGN_OR_RETURN(Tree tree, ApplyEdit(collection->tree, edit, *pages));
    changes_.push_back({name, pending.revision, std::move(edit)});
    page_writers_.push_back(std::move(pages));
    collection = collection->Edited(std::move(tree), pending.revision);
  }
  return absl::OkStatus();
}

absl::StatusOr<SnapshotPtr> Transaction::Commit() {
  RETURN_IF_ERROR(catalog_.Commit(batch_));
  recent_is_ahead_ = false;
  for (const auto& pages : page_writers_) pages->Commit();
  state_.catalog = catalog_.NewSnapshot();
  return std::make_shared<Snapshot>(std::move(state_));
}

// Adds to `known` the stored positions of the ids in `wanted` that it lacks.
absl::Status Transaction::LookUp(const Collection& collection,
                                 const PointChanges& wanted, Changes& known) {
  std::vector<absl::string_view> unknown;
  const auto look_up = [&](absl::string_view id) {
    if (known.contains(id)) return;
    if (const Vector* position = recent_.Find(collection.ids->number(), id)) {
      known[id].stored = *position;
    } else {
      unknown.push_back(id);
    }
  };
  for (size_t i = 0; i < wanted.upserts.size(); ++i)
    look_up(wanted.upserts.id(i));
  for (const std::string& id : wanted.deletions) look_up(id);

  std::ranges::sort(unknown);
  return collection.FindPositions(state_.catalog, unknown,
                                  [&](size_t i, const Vector& position) {
                                    known[unknown[i]].stored = position;
                                  });
}

// Returns what the changes come to for the tree.
TreeEdit Transaction::UpdateIds(const Collection& collection,
                                const Changes& changes) {
  // The catalog is quickest in order of id, and the tree then owes nothing to
  // the order of a hash table.
  std::vector<std::pair<absl::string_view, const Change*>> sorted;
  sorted.reserve(changes.size());
  for (const auto& [id, change] : changes) {
    if (change.revision > 0) sorted.emplace_back(id, &change);
  }
  std::ranges::sort(sorted);

  const IdTable& table = *collection.ids;
  TreeEdit edit(collection.tree.space.dimensions());
  std::string record;
  recent_is_ahead_ = true;
  for (const auto& [id, change] : sorted) {
    if (!change->stored.empty()) {
      StartRecord(id, record);
      edit.removed.Add(change->stored, record);
    }
    if (!change->row.empty()) {
      edit.added.AddRow(change->row);
      const Coords position = edit.added.position(edit.added.size() - 1);
      batch_.PutId(table, id, AsBytes(position));
      recent_.Set(table.number(), id, position);
    } else if (!change->stored.empty()) {
      batch_.DeleteId(table, id);
      recent_.Erase(table.number(), id);
    }
  }
  return edit;
}

uint64_t Transaction::Log(records::LogEntry entry) {
  entry.set_revision(++state_.revision);
  const std::string bytes = entry.SerializeAsString();
  batch_.AppendToLog(state_.revision, bytes);
  log_bytes_ += bytes.size();
  return state_.revision;
}

}  // namespace nigh
