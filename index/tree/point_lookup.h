#ifndef NIGH_INDEX_TREE_POINT_LOOKUP_H_
#define NIGH_INDEX_TREE_POINT_LOOKUP_H_

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include <bit>
#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "index/tree/point_list.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Row numbers in a PointList.
using Rows = std::vector<uint32_t>;
Rows AllRows(const PointList& points);

// Points that a descent is looking for, by their positions and distinct ids.
class PointLookup {
 public:
  explicit PointLookup(const PointList& points);

  // For each child, those of `rows` that lie in its box.
  std::array<Rows, kFanout> SplitByChild(const TreeReader& reader, Inner node,
                                         const Rows& rows) const;

  // The row of the target that is this point, which now counts as found.
  std::optional<uint32_t> Match(Leaf leaf, int index) {
    return prefilter_[PrefilterBit(leaf.points().coordinate(index, 0))]
               ? Match(leaf.id(index))
               : std::nullopt;
  }

  bool AreAllFound(const Rows& rows) const {
    return std::ranges::all_of(rows, [&](uint32_t row) { return found_[row]; });
  }

  // DATA_LOSS, naming an id, unless all were found.
  absl::Status CheckAllFound() const;

 private:
  std::optional<uint32_t> Match(absl::string_view id);

  size_t PrefilterBit(double coordinate) const {
    return std::bit_cast<uint64_t>(coordinate) * 0x9e3779b97f4a7c15 >> shift_;
  }

  const PointList& points_;
  absl::flat_hash_map<absl::string_view, uint32_t> missing_;
  std::vector<bool> found_;

  // A bit for the hash of each target's first coordinate, which spares hashing
  // the ids of nearly all other points.
  const int shift_;
  std::vector<bool> prefilter_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_POINT_LOOKUP_H_
