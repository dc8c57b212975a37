#include "service/rebuild/rebuild_delta.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "index/tree/record.h"
#include "storage/coding.h"
#include "storage/page_writer.h"

namespace nigh {

void RebuildDelta::Add(const TreeEdit& edit) {
  for (size_t i = 0; i < edit.removed.size(); ++i) Set(edit.removed.id(i), "");
  for (size_t i = 0; i < edit.added.size(); ++i)
    Set(edit.added.id(i), edit.added.row(i));
}

void RebuildDelta::Set(absl::string_view id, absl::string_view row) {
  const auto [place, is_new] = rows_.try_emplace(id);
  if (is_new) bytes_ += 2 * sizeof(*place) + id.size();
  bytes_ += row.size() - place->second.size();
  place->second.assign(row.data(), row.size());
}

absl::Status RebuildDelta::ApplyTo(Collection& packed) const {
  ASSIGN_OR_RETURN(const TreeEdit edit, ToEdit(packed));
  PageWriter pages(packed.tree.pages, /*max_cached_bytes=*/0);
  ASSIGN_OR_RETURN(packed.tree, ApplyEdit(packed.tree, edit, pages));
  pages.Commit();

  TableLoader ids(*packed.ids, /*backlog_bytes=*/1 << 20);
  for (size_t i = 0; i < edit.removed.size(); ++i) {
    const absl::string_view id = edit.removed.id(i);
    if (rows_.at(id).empty()) RETURN_IF_ERROR(ids.Add({id, std::nullopt}));
  }
  for (size_t i = 0; i < edit.added.size(); ++i) {
    std::string value(AsBytes(edit.added.position(i)));
    value.push_back(kCarriedOverMark);
    RETURN_IF_ERROR(ids.Add({edit.added.id(i), value}));
  }
  return ids.Finish();
}

absl::StatusOr<PointChanges> RebuildDelta::MissingFrom(
    const Collection& packed) const {
  ASSIGN_OR_RETURN(const TreeEdit edit, ToEdit(packed));
  PointChanges changes = NewPointChanges(packed.tree.space);
  for (size_t i = 0; i < edit.removed.size(); ++i)
    AddDeletion(edit.removed.id(i), changes);
  for (size_t i = 0; i < edit.added.size(); ++i)
    AddUpsert(edit.added.row(i), changes);
  return changes;
}

absl::StatusOr<TreeEdit> RebuildDelta::ToEdit(const Collection& packed) const {
  std::vector<absl::string_view> ids;
  ids.reserve(rows_.size());
  for (const auto& [id, row] : rows_) ids.emplace_back(id);
  std::ranges::sort(ids);

  const int dimensions = packed.tree.space.dimensions();
  TreeEdit edit(dimensions);
  std::vector<bool> was_imported(ids.size());
  std::string record;
  RETURN_IF_ERROR(packed.ids->Find(
      CatalogView(), ids, [&](size_t i, absl::string_view value) {
        was_imported[i] = value.size() <= dimensions * sizeof(double);
        if (was_imported[i]) return;
        StartRecord(ids[i], record);
        edit.removed.Add(PointList::PositionOf(value, dimensions), record);
      }));
  for (size_t i = 0; i < ids.size(); ++i) {
    const std::string& row = rows_.at(ids[i]);
    if (!was_imported[i] && !row.empty()) edit.added.AddRow(row);
  }
  return edit;
}

}  // namespace nigh
