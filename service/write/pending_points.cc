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

  const size_t first_stored = stored_.size();
  PointList found(dimensions());
  std::vector<Point*> found_points;
  std::string record;
  RETURN_IF_ERROR(FindPositions(
      *collection_, view, new_ids, [&](size_t i, const Vector& position) {
        Point& point = *found_points.emplace_back(&points_[first_new + i]);
        point.exists = true;
        point.stored = static_cast<uint32_t>(stored_.size());
        stored_.push_back(position);
        StartRecord(point.id, record);
        found.Add(position, record);
      }));

  addresses_.resize(stored_.size());
  QueryCounters counters;
  TreeReader reader(collection_->tree, counters);
  return LookUpPoints(
      reader, found, [&](uint32_t row, Leaf leaf, const Address& address) {
        addresses_[first_stored + row] = address;
        if (!needs_rows) return;
        rows_.Add(found.position(row), leaf.record(address.slot));
        found_points[row]->row = rows_.row(rows_.size() - 1);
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
  const uint64_t table = collection_->ids->number();
  map.addresses.reserve(stored_.size());
  std::string record;
  for (const Point& point : points_) {
    if (point.revision == 0) continue;
    const bool is_stored = point.stored != EditMap::kNew;
    if (point.exists) {
      map.predecessors.push_back(
          is_stored ? static_cast<uint32_t>(edit.removed.size())
                    : EditMap::kNew);
      edit.added.AddRow(point.row);
      const absl::string_view position =
          point.row.substr(0, dimensions() * sizeof(double));
      if (!is_stored || position != AsBytes<double>(stored_[point.stored]))
        ids.Add(table, {point.id, position});
    } else if (is_stored) {
      ids.Add(table, {point.id, std::nullopt});
    }
    if (is_stored) {
      StartRecord(point.id, record);
      edit.removed.Add(stored_[point.stored], record);
      map.addresses.push_back(std::move(addresses_[point.stored]));
    }
  }
}

}  // namespace nigh
