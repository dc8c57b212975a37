#include "service/write/pending_points.h"

#include <utility>

#include "base/status_macros.h"
#include "service/collection/id_index.h"

namespace nigh {

absl::Status PendingPoints::Load(const CatalogView& view,
                                 std::span<const absl::string_view> ids,
                                 bool needs_rows,
                                 std::vector<uint32_t>& handles) {
  const size_t first_new = points_.size();
  if (first_new == 0) {
    handles_.reserve(ids.size());
    points_.reserve(ids.size());
  }
  std::vector<absl::string_view> new_ids;
  handles.clear();
  for (const absl::string_view id : ids) {
    const auto [place, is_new] =
        handles_.try_emplace(id, static_cast<uint32_t>(points_.size()));
    handles.push_back(place->second);
    if (!is_new) continue;
    points_.push_back({.id = id});
    new_ids.push_back(id);
  }
  if (new_ids.empty()) return absl::OkStatus();

  PointList found(dimensions());
  std::vector<uint32_t> found_handles;
  std::string record;
  RETURN_IF_ERROR(FindPositions(
      *collection_, view, new_ids, [&](size_t i, const Vector& position) {
        Point& point = points_[found_handles.emplace_back(first_new + i)];
        point.exists = point.is_stored = true;
        StartRecord(point.id, record);
        found.Add(position, record);
      }));

  if (stored_.empty()) stored_.reserve(found.size());
  QueryCounters counters;
  TreeReader reader(collection_->tree, counters);
  return LookUpPoints(
      reader, found, [&](uint32_t row, Leaf leaf, const Address& address) {
        stored_.push_back(
            {found_handles[row], ToVector(found.position(row)), address});
        if (!needs_rows) return;
        rows_.Add(found.position(row), leaf.record(address.slot));
        points_[found_handles[row]].row = rows_.row(rows_.size() - 1);
      });
}

void PendingPoints::Set(Point& point, absl::string_view row,
                        uint64_t revision) {
  point.row = row;
  point.exists = !row.empty();
  point.revision = revision;
}

void PendingPoints::SetCopy(Point& point, absl::string_view row,
                            uint64_t revision) {
  if (point.revision == 0) {
    rows_.AddRow(row);
    Set(point, rows_.row(rows_.size() - 1), revision);
    return;
  }
  if (!point.buffer) point.buffer = std::make_unique<std::string>();
  Set(point, point.buffer->assign(row.data(), row.size()), revision);
}

void PendingPoints::ToEdit(TreeEdit& edit, EditMap& map, TableBatch& ids) && {
  const size_t position_bytes = dimensions() * sizeof(double);
  map.addresses.reserve(stored_.size());
  // In the tree's order, the editor finds each subtree's rows side by side.
  std::string record;
  for (size_t i = 0; i < stored_.size(); ++i) {
    constexpr size_t kAhead = 8;
    if (i + 2 * kAhead < stored_.size()) {
      __builtin_prefetch(&points_[stored_[i + 2 * kAhead].handle]);
      const absl::string_view row = points_[stored_[i + kAhead].handle].row;
      __builtin_prefetch(row.data());
      __builtin_prefetch(row.data() + row.size());
    }
    Stored& stored = stored_[i];
    Point& point = points_[stored.handle];
    if (point.revision == 0) continue;
    absl::string_view id = point.id;
    if (point.exists) {
      map.predecessors.push_back(static_cast<uint32_t>(edit.removed.size()));
      edit.added.AddRow(point.row);
      id = edit.added.id(edit.added.size() - 1);
      point.has_stayed = point.row.substr(0, position_bytes) ==
                         AsBytes<double>(stored.position);
    }
    StartRecord(id, record);
    edit.removed.Add(stored.position, record);
    map.addresses.push_back(std::move(stored.address));
  }

  const uint64_t table = collection_->ids->number();
  for (const Point& point : points_) {
    if (point.revision == 0 || point.has_stayed) continue;
    if (point.exists) {
      ids.Add(table, {point.id, point.row.substr(0, position_bytes)});
    } else if (point.is_stored) {
      ids.Add(table, {point.id, std::nullopt});
    }
    if (point.exists && !point.is_stored) {
      map.predecessors.push_back(EditMap::kNew);
      edit.added.AddRow(point.row);
    }
  }
}

}  // namespace nigh
