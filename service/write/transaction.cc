#include "service/write/transaction.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "index/query/lookup/locate.h"
#include "index/tree/record.h"
#include "service/collection/id_index.h"

namespace nigh {

Transaction::Transaction(Snapshot base, Catalog& catalog, PageStore& pages,
                         size_t max_cached_bytes)
    : catalog_(catalog),
      pages_(pages),
      max_cached_bytes_(max_cached_bytes),
      next_{std::move(base)} {
  // The base's view may be older than the table of a collection to install.
  next_.snapshot.tables = catalog.view();
}

uint64_t Transaction::RevisionOf(const Collection& collection) const {
  const auto pending = pending_.find(collection.name);
  return pending == pending_.end() ? collection.revision
                                   : pending->second.revision;
}

uint64_t Transaction::NextRevision() {
  has_changes_ = true;
  return ++next_.snapshot.revision;
}

void Transaction::Create(const std::string& name,
                         const v1::CollectionConfig& config) {
  Install(Collection::Empty(name, config, catalog_, pages_));
}

void Transaction::Install(Collection collection) {
  collection.revision = state().revision;
  pending_.erase(collection.name);
  changes_.push_back({collection.name, collection.revision});
  next_.snapshot.collections.Put(
      std::make_shared<Collection>(std::move(collection)));
}

void Transaction::Drop(const std::string& name) {
  pending_.erase(name);
  changes_.push_back({name, state().revision});
  next_.snapshot.collections.Erase(name);
  std::erase_if(next_.snapshot.rebuilds, [&](const records::Rebuild& rebuild) {
    return rebuild.collection() == name;
  });
}

absl::StatusOr<uint64_t> Transaction::Write(const Collection& collection,
                                            const PointChanges& changes) {
  PendingEdit& pending = pending_[collection.name];
  pending.revision = state().revision;
  const int dimensions = collection.tree.space.dimensions();
  const auto id_of = [&](absl::string_view row) {
    return RecordId(PointList::RecordOf(row, dimensions));
  };

  std::vector<absl::string_view> new_ids;
  const auto note = [&](absl::string_view id) {
    if (pending.points.try_emplace(id).second) new_ids.push_back(id);
  };
  ForEachItem(changes.deletions(), note);
  ForEachItem(changes.upserts(),
              [&](absl::string_view row) { note(id_of(row)); });
  RETURN_IF_ERROR(FindPositions(collection, state().tables, new_ids,
                                [&](size_t i, const Vector& at) {
                                  pending.points[new_ids[i]].stored = at;
                                }));

  uint64_t deleted = 0;
  ForEachItem(changes.deletions(), [&](absl::string_view id) {
    PointChange& point = pending.points[id];
    if (point.revision == 0 ? !point.stored.empty() : !point.row.empty())
      ++deleted;
    point.row = {};
    point.revision = pending.revision;
  });
  uint64_t written = 0;
  ForEachItem(changes.upserts(), [&](absl::string_view row) {
    PointChange& point = pending.points[id_of(row)];
    if (point.revision != pending.revision || point.row.empty()) ++written;
    point.row = row;
    point.revision = pending.revision;
  });
  return written > 0 ? written : deleted;
}

void Transaction::AddRebuild(const records::Rebuild& rebuild) {
  has_changes_ = true;
  next_.snapshot.rebuilds.push_back(rebuild);
}

void Transaction::RemoveRebuild(absl::string_view id) {
  has_changes_ |= std::erase_if(next_.snapshot.rebuilds,
                                [&](const records::Rebuild& rebuild) {
                                  return rebuild.id() == id;
                                }) > 0;
}

void Transaction::ChangeMetadata(const TableChange& change) {
  has_changes_ = true;
  next_.tables.Add(state().metadata->number(), change);
}

absl::Status Transaction::ReadRecords(
    const Collection& collection, std::span<const absl::string_view> ids,
    absl::FunctionRef<void(absl::string_view)> visit) {
  const auto pending = pending_.find(collection.name);
  std::vector<absl::string_view> unchanged;
  for (const absl::string_view id : ids) {
    if (pending == pending_.end() || !pending->second.points.contains(id)) {
      unchanged.push_back(id);
    } else if (const absl::string_view row = pending->second.points[id].row;
               !row.empty()) {
      visit(PointList::RecordOf(row, collection.tree.space.dimensions()));
    }
  }

  ASSIGN_OR_RETURN(const PointList positions,
                   FindPositions(collection, state().tables, unchanged));
  QueryCounters counters;
  TreeReader reader(collection.tree, counters);
  ASSIGN_OR_RETURN(const std::vector<PointRef> points,
                   Locate(reader, positions));
  for (const PointRef& point : points) {
    ASSIGN_OR_RETURN(const Node leaf, reader.Read(point.leaf));
    visit(Leaf(leaf).record(point.index));
  }
  return absl::OkStatus();
}

absl::Status Transaction::EditTrees() {
  for (const auto& [name, pending] : std::exchange(pending_, {})) {
    const CollectionPtr collection = state().collections.Find(name);
    TreeEdit edit = UpdateIds(*collection, pending);
    PageWriter& pages = *next_.pages.emplace_back(std::make_unique<PageWriter>(
        collection->tree.pages, max_cached_bytes_));
    ASSIGN_OR_RETURN(Tree tree, ApplyEdit(collection->tree, edit, pages));
    changes_.push_back({name, pending.revision, std::move(edit)});
    next_.snapshot.collections.Put(
        collection->Edited(std::move(tree), pending.revision));
  }
  return absl::OkStatus();
}

absl::StatusOr<PendingState> Transaction::Finish(
    std::vector<CollectionChange>& changes) {
  RETURN_IF_ERROR(EditTrees());
  changes = std::move(changes_);
  return std::move(next_);
}

// Updates the id index, and returns what the changes come to for the tree.
TreeEdit Transaction::UpdateIds(const Collection& collection,
                                const PendingEdit& pending) {
  // Sorting keeps the order of a hash table from shaping the tree.
  std::vector<std::pair<absl::string_view, const PointChange*>> sorted;
  sorted.reserve(pending.points.size());
  for (const auto& [id, point] : pending.points)
    sorted.emplace_back(id, &point);
  std::ranges::sort(sorted);

  const uint64_t table = collection.ids->number();
  TreeEdit edit(collection.tree.space.dimensions());
  std::string record;
  for (const auto& [id, point] : sorted) {
    if (!point->stored.empty()) {
      StartRecord(id, record);
      edit.removed.Add(point->stored, record);
    }
    if (!point->row.empty()) {
      edit.added.AddRow(point->row);
      next_.tables.Add(
          table, {id, AsBytes(edit.added.position(edit.added.size() - 1))});
    } else if (!point->stored.empty()) {
      next_.tables.Add(table, {id, std::nullopt});
    }
  }
  return edit;
}

}  // namespace nigh
