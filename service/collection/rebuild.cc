#include "service/collection/rebuild.h"

#include <optional>
#include <string>

#include "base/status_macros.h"
#include "index/tree/leaf_cursor.h"
#include "index/tree/node_writer.h"
#include "service/collection/journal.h"
#include "storage/id_table.h"
#include "storage/page_writer.h"

namespace nigh {
namespace {

absl::Status CopyPoints(const Tree& tree, const ReadOptions& options,
                        IdSorter& sorter) {
  QueryCounters counters;
  TreeReader reader(tree, counters, options);
  LeafCursor leaves(reader);
  while (true) {
    ASSIGN_OR_RETURN(const std::optional<Leaf> leaf, leaves.Next());
    if (!leaf) return absl::OkStatus();
    for (int i = 0; i < leaf->size(); ++i) {
      RETURN_IF_ERROR(sorter.Add(leaf->points().position(i), leaf->record(i)));
    }
  }
}

// Feeds both sorted inputs to the two loaders. Returns how many were imported.
absl::StatusOr<uint64_t> Merge(IdSorter& carried, IdSorter& imported,
                               IdTableLoader& ids, BulkLoader& tree,
                               QueryLimits* limits) {
  const int dimensions = imported.space().dimensions();
  const auto id_of = [&](absl::string_view row) {
    return RecordId(PointList::RecordOf(row, dimensions));
  };
  ASSIGN_OR_RETURN(absl::string_view old_row, carried.Next());
  ASSIGN_OR_RETURN(absl::string_view new_row, imported.Next());
  uint64_t count = 0;
  std::string value;
  while (!old_row.empty() || !new_row.empty()) {
    if (limits && limits->is_stopped()) return limits->Report();
    int order = old_row.empty() ? 1 : -1;
    if (!old_row.empty() && !new_row.empty()) {
      order = id_of(old_row).compare(id_of(new_row));
    }
    const absl::string_view row = order < 0 ? old_row : new_row;
    value.assign(row.data(), dimensions * sizeof(double));
    if (order < 0) value.push_back(Journal::kCarriedOver);
    RETURN_IF_ERROR(ids.Add(id_of(row), value));
    RETURN_IF_ERROR(tree.Add(row));
    if (order <= 0) {
      ASSIGN_OR_RETURN(old_row, carried.Next());
    }
    if (order >= 0) {
      ASSIGN_OR_RETURN(new_row, imported.Next());
      ++count;
    }
  }

  return count;
}

}  // namespace

absl::StatusOr<Rebuilt> Rebuild(const Collection& base, IdSorter& imported,
                                const SpillOptions& spill, Catalog& catalog,
                                PageStore& pages, const std::stop_token& stop) {
  const ReadOptions scan = ScanUntil(stop);
  IdSorter carried(base.tree.space, spill);
  RETURN_IF_ERROR(CopyPoints(base.tree, scan, carried));
  RETURN_IF_ERROR(carried.Sort());
  RETURN_IF_ERROR(imported.Sort());

  Rebuilt rebuilt = {{.name = base.name,
                      .config = base.config,
                      .tree = EmptyTree(base.config, PageFile::Create(pages)),
                      .ids = catalog.NewTable()}};
  Tree& tree = rebuilt.collection.tree;
  IdTableLoader id_loader(*rebuilt.collection.ids, spill.memory_bytes / 2);
  BulkLoader tree_loader(tree.space.dimensions(), spill);
  ASSIGN_OR_RETURN(rebuilt.imported, Merge(carried, imported, id_loader,
                                           tree_loader, scan.limits.get()));

  PageWriter page_writer(tree.pages, /*cache_allowance=*/0);
  NodeWriter node_writer(page_writer, tree);
  ASSIGN_OR_RETURN(tree.root, tree_loader.Finish(node_writer));
  tree.root.summary = Summary(tree.root.summary.expiry());
  tree.pages = page_writer.Finish();
  page_writer.Commit();
  rebuilt.collection.estimator->Update(tree);
  RETURN_IF_ERROR(id_loader.Finish());
  ASSIGN_OR_RETURN(rebuilt.disk_sync, pages.disks().Sync());
  return rebuilt;
}

}  // namespace nigh
