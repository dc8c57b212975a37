#include "service/rebuild/pack.h"

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "base/cancellation.h"
#include "base/status_macros.h"
#include "index/tree/bulk_loader.h"
#include "index/tree/leaf_cursor.h"
#include "index/tree/node_writer.h"

namespace nigh {
namespace {

absl::Status CopyPoints(const Tree& tree, IdSorter& sorter,
                        const std::stop_token& stop) {
  QueryCounters counters;
  TreeReader reader(tree, counters, ScanUntil(stop));
  LeafCursor leaves(reader);
  while (true) {
    ASSIGN_OR_RETURN(const std::optional<Leaf> leaf, leaves.Next());
    if (!leaf) return absl::OkStatus();
    for (int i = 0; i < leaf->size(); ++i)
      RETURN_IF_ERROR(sorter.Add(leaf->points().position(i), leaf->record(i)));
  }
}

// Feeds both sorted inputs to the two loaders. Returns how many were imported.
absl::StatusOr<uint64_t> MergeById(IdSorter& carried, IdSorter& imported,
                                   TableLoader& ids, BulkLoader& tree,
                                   const std::stop_token& stop) {
  const int dimensions = imported.space().dimensions();
  const auto id_of = [&](absl::string_view row) {
    return RecordId(PointList::RecordOf(row, dimensions));
  };
  ASSIGN_OR_RETURN(absl::string_view old_row, carried.Next());
  ASSIGN_OR_RETURN(absl::string_view new_row, imported.Next());
  uint64_t count = 0;
  std::string value;
  while (!old_row.empty() || !new_row.empty()) {
    RETURN_IF_ERROR(CheckNotCancelled(stop));
    int order = old_row.empty() ? 1 : -1;
    if (!old_row.empty() && !new_row.empty())
      order = id_of(old_row).compare(id_of(new_row));

    const absl::string_view row = order < 0 ? old_row : new_row;
    value.assign(row.data(), dimensions * sizeof(double));
    if (order < 0) value.push_back(kCarriedOverMark);
    RETURN_IF_ERROR(ids.Add({id_of(row), value}));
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

absl::StatusOr<PackedCollection> PackCollection(Collection empty,
                                                const Tree* carried,
                                                IdSorter& imported,
                                                const SpillOptions& spill,
                                                const std::stop_token& stop) {
  PackedCollection packed = {std::move(empty)};
  Tree& tree = packed.collection.tree;

  IdSorter own(tree.space, spill);
  if (carried) RETURN_IF_ERROR(CopyPoints(*carried, own, stop));
  RETURN_IF_ERROR(own.Sort());
  RETURN_IF_ERROR(imported.Sort());

  TableLoader id_loader(*packed.collection.ids, spill.memory_bytes / 2);
  BulkLoader tree_loader(tree.space.dimensions(), spill);
  ASSIGN_OR_RETURN(packed.imported_count,
                   MergeById(own, imported, id_loader, tree_loader, stop));

  PageWriter page_writer(tree.pages, /*max_cached_bytes=*/0);
  NodeWriter node_writer(page_writer, tree);
  ASSIGN_OR_RETURN(tree.root, tree_loader.Finish(node_writer));
  tree.root.summary = Summary(tree.root.summary.expiry());
  tree.pages = page_writer.Finish();
  page_writer.Commit();
  packed.collection.baselines->Refresh(tree);
  RETURN_IF_ERROR(id_loader.Finish());
  return packed;
}

}  // namespace nigh
