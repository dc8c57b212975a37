#include "service/checkpoint/recovery.h"

#include <memory>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "index/tree/editor.h"
#include "index/tree/well_formed.h"
#include "service/collection/records.h"

namespace nigh {
namespace {

absl::Status CatalogDamage(absl::string_view what) {
  return absl::DataLossError(absl::StrCat("the catalog is damaged: ", what));
}

// Format 1 wrote a change's ids together with its entry, so only the tree is
// behind.
absl::Status ReplayFormat1Edit(const records::Format1LogEntry::Edit& logged,
                               size_t max_cached_bytes, Snapshot& state) {
  ASSIGN_OR_RETURN(const CollectionPtr old, state.Find(logged.collection()));
  TreeEdit edit(old->tree.space.dimensions());
  for (const auto& [rows, list] : {std::pair(&logged.removed(), &edit.removed),
                                   std::pair(&logged.added(), &edit.added)}) {
    for (const std::string& row : *rows) {
      if (!IsWellFormedRow(row, old->tree.space,
                           /*has_payload=*/list == &edit.added)) {
        return CatalogDamage(absl::StrCat("revision ", state.revision,
                                          " has a malformed point"));
      }
      list->AddRow(row);
    }
  }
  PageWriter pages(old->tree.pages, max_cached_bytes);
  ASSIGN_OR_RETURN(Tree tree, ApplyEdit(old->tree, edit, pages));
  pages.Commit();
  state.collections.Put(old->Edited(std::move(tree), state.revision));
  return absl::OkStatus();
}

absl::Status ReplayFormat1Entry(absl::string_view bytes, Catalog& catalog,
                                PageStore& pages, size_t max_cached_bytes,
                                Snapshot& state) {
  records::Format1LogEntry entry;
  ++state.revision;
  if (!entry.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())) ||
      entry.revision() != state.revision) {
    return CatalogDamage(
        absl::StrCat("its log lacks revision ", state.revision));
  }
  switch (entry.change_case()) {
    case records::Format1LogEntry::kInstall: {
      ASSIGN_OR_RETURN(Collection collection,
                       OpenCollection(entry.install(), catalog, pages));
      state.collections.Put(
          std::make_shared<Collection>(std::move(collection)));
      return absl::OkStatus();
    }
    case records::Format1LogEntry::kDrop:
      state.collections.Erase(entry.drop());
      return absl::OkStatus();
    case records::Format1LogEntry::kEdit:
      return ReplayFormat1Edit(entry.edit(), max_cached_bytes, state);
    default:
      return CatalogDamage(
          absl::StrCat("revision ", state.revision, " is empty"));
  }
}

}  // namespace

absl::StatusOr<Recovered> OpenCheckpoint(Catalog& catalog, PageStore& pages,
                                         size_t max_cached_bytes) {
  ASSIGN_OR_RETURN(const std::string bytes, catalog.ReadCheckpoint());
  records::Checkpoint checkpoint;
  if (!checkpoint.ParseFromString(bytes))
    return CatalogDamage("its checkpoint cannot be read");
  RETURN_IF_ERROR(pages.disks().CheckDisksHaveSync(checkpoint.disk_sync()));
  RETURN_IF_ERROR(pages.disks().CheckCatalogIsCurrent(checkpoint.disk_sync()));
  const bool has_pages = !pages.AbandonedFiles().empty();
  ASSIGN_OR_RETURN(Snapshot state,
                   OpenSnapshot(checkpoint, catalog, pages, max_cached_bytes));
  if (bytes.empty() && state.revision == 0 && has_pages &&
      pages.disks().has_been_synced())
    return CatalogDamage("the disks hold pages, but it has no checkpoint");
  return Recovered{std::move(state), checkpoint.log_segment()};
}

absl::StatusOr<Snapshot> OpenSnapshot(const records::Checkpoint& checkpoint,
                                      Catalog& catalog, PageStore& pages,
                                      size_t max_cached_bytes) {
  Snapshot state = {
      .revision = checkpoint.revision(),
      .rebuilds = {checkpoint.rebuilds().begin(), checkpoint.rebuilds().end()}};
  for (const records::Collection& record : checkpoint.collections()) {
    ASSIGN_OR_RETURN(Collection collection,
                     OpenCollection(record, catalog, pages));
    state.collections.Put(std::make_shared<Collection>(std::move(collection)));
  }
  if (checkpoint.log_segment() == 0) {
    RETURN_IF_ERROR(catalog.ReadFormat1Log(
        state.revision + 1, [&](absl::string_view entry) {
          return ReplayFormat1Entry(entry, catalog, pages, max_cached_bytes,
                                    state);
        }));
  }
  // This comes last, so that a new table takes no number that is in use.
  state.metadata = checkpoint.has_metadata_table()
                       ? catalog.OpenTable(checkpoint.metadata_table())
                       : catalog.NewTable();
  return state;
}

}  // namespace nigh
