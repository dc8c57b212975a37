#include "index/tree/point_lookup.h"

#include <numeric>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"

namespace nigh {

Rows AllRows(const PointList& points) {
  Rows rows(points.size());
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

PointLookup::PointLookup(const PointList& points)
    : points_(points),
      found_(points.size()),
      shift_(std::countl_zero(points.size()) - 5),
      prefilter_(size_t{1} << (64 - shift_)) {
  missing_.reserve(points.size());
  for (uint32_t row = 0; row < points.size(); ++row) {
    missing_.emplace(points.id(row), row);
    prefilter_[PrefilterBit(points.position(row)[0])] = true;
  }
}

std::array<Rows, kFanout> PointLookup::SplitByChild(const TreeReader& reader,
                                                    Inner node,
                                                    const Rows& rows) const {
  std::array<Rows, kFanout> by_child;
  for (const uint32_t row : rows) {
    if (found_[row]) continue;
    const PerChild distances =
        reader.MinDistances(node, BoxView::At(points_.position(row)));
    for (int i = 0; i < node.size(); ++i) {
      if (distances[i] == 0) by_child[i].push_back(row);
    }
  }
  return by_child;
}

std::optional<uint32_t> PointLookup::Match(absl::string_view id) {
  const auto sought = missing_.find(id);
  if (sought == missing_.end()) return std::nullopt;
  const uint32_t row = sought->second;
  missing_.erase(sought);
  found_[row] = true;
  return row;
}

absl::Status PointLookup::CheckAllFound() const {
  if (missing_.empty()) return absl::OkStatus();
  return absl::DataLossError(
      absl::StrCat("the catalog has the id \"",
                   absl::Utf8SafeCEscape(missing_.begin()->first),
                   "\", and the index does not"));
}

}  // namespace nigh
