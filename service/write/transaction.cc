#include "service/write/transaction.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "index/tree/record.h"

namespace nigh {

Transaction::Transaction(Snapshot base, Catalog& catalog, PageStore& pages,
                         size_t max_cached_bytes, ThreadPool* helpers)
    : catalog_(catalog),
      pages_(pages),
      max_cached_bytes_(max_cached_bytes),
      helpers_(helpers),
      next_{std::move(base)} {
  // The base's view may be older than the table of a collection to install.
  next_.snapshot.tables = catalog.view();
}

uint64_t Transaction::RevisionOf(const Collection& collection) const {
  const auto pending = pending_.find(collection.name);
  return std::max(collection.revision,
                  pending == pending_.end() ? 0 : pending->second.revision());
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

absl::Status Transaction::Preload(const CommandBatch& batch) {
  struct Wanted {
    std::vector<absl::string_view> ids;
    bool needs_rows = false;
  };
  std::map<absl::string_view, Wanted> by_collection;
  for (const Command& command : batch.commands()) {
    Wanted& wanted = by_collection[command.collection()];
    AppendIds(command, wanted.ids);
    wanted.needs_rows |= command.has_update() || command.has_expire();
  }
  for (const auto& [name, wanted] : by_collection) {
    const CollectionPtr collection = state().collections.Find(name);
    if (collection && !wanted.ids.empty()) {
      RETURN_IF_ERROR(
          Load(collection, wanted.ids, wanted.needs_rows, handles_).status());
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<PendingPoints*> Transaction::Load(
    const CollectionPtr& collection, std::span<const absl::string_view> ids,
    bool needs_rows, std::vector<uint32_t>& handles) {
  PendingPoints& points =
      pending_.try_emplace(collection->name, collection).first->second;
  RETURN_IF_ERROR(points.Load(state().tables, ids, needs_rows, handles));
  return &points;
}

absl::StatusOr<uint64_t> Transaction::Write(const CollectionPtr& collection,
                                            const PointChanges& changes) {
  ids_.clear();
  AppendIds(changes, ids_);
  ASSIGN_OR_RETURN(PendingPoints* const points,
                   Load(collection, ids_, /*needs_rows=*/false, handles_));
  const uint64_t revision = state().revision;
  points->set_revision(revision);

  auto handle = handles_.begin();
  uint64_t deleted = 0;
  ForEachItem(changes.deletions(), [&](absl::string_view) {
    PendingPoints::Point& point = (*points)[*handle++];
    if (point.exists) ++deleted;
    PendingPoints::Set(point, "", revision);
  });
  uint64_t written = 0;
  ForEachItem(changes.upserts(), [&](absl::string_view row) {
    PendingPoints::Point& point = (*points)[*handle++];
    if (point.revision != revision || !point.exists) ++written;
    PendingPoints::Set(point, row, revision);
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

absl::Status Transaction::EditTrees() {
  for (auto& [name, pending] : std::exchange(pending_, {})) {
    const uint64_t revision = pending.revision();
    if (revision == 0) continue;
    const CollectionPtr collection = state().collections.Find(name);
    TreeEdit edit(collection->tree.space.dimensions());
    EditMap map;
    std::move(pending).ToEdit(edit, map, next_.tables);
    PageWriter& pages = *next_.pages.emplace_back(std::make_unique<PageWriter>(
        collection->tree.pages, max_cached_bytes_));
    ASSIGN_OR_RETURN(Tree tree,
                     ApplyEdit(collection->tree, edit, map, pages, helpers_));
    changes_.push_back({name, revision, std::move(edit)});
    next_.snapshot.collections.Put(
        collection->Edited(std::move(tree), revision));
  }
  return absl::OkStatus();
}

absl::StatusOr<PendingState> Transaction::Finish(
    std::vector<CollectionChange>& changes) {
  RETURN_IF_ERROR(EditTrees());
  changes = std::move(changes_);
  return std::move(next_);
}

}  // namespace nigh
