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

// Tracks a set of points, known by id and exact position, while one descent of
// a tree looks for them all. Removals and Locate both use it. Call SplitByChild
// at each inner node, Match for each point of a leaf, and CheckAllFound at the
// end.
class PointLookup {
 public:
  // The ids must be distinct, and `points` must outlive this.
  explicit PointLookup(const PointList& points);

  // Returns, for each child, those of `rows` that lie in its box and are not
  // yet found.
  std::array<Rows, kFanout> SplitByChild(const TreeReader& reader, Inner node,
                                         const Rows& rows) const;

  // If the leaf's point is one of those sought, marks it as found and returns
  // its row.
  std::optional<uint32_t> Match(Leaf leaf, int index) {
    return prefilter_[PrefilterBit(leaf.points().coordinate(index, 0))]
               ? Match(leaf.id(index))
               : std::nullopt;
  }

  bool AreAllFound(const Rows& rows) const {
    return std::ranges::all_of(rows, [&](uint32_t row) { return found_[row]; });
  }

  // Returns DATA_LOSS, naming an id, unless all were found.
  absl::Status CheckAllFound() const;

 private:
  std::optional<uint32_t> Match(absl::string_view id);

  size_t PrefilterBit(double coordinate) const {
    return std::bit_cast<uint64_t>(coordinate) * 0x9e3779b97f4a7c15 >> shift_;
  }

  const PointList& points_;
  absl::flat_hash_map<absl::string_view, uint32_t> missing_;
  std::vector<bool> found_;

  // The prefilter has a bit set for the hash of each sought point's first
  // coordinate. It rejects nearly all other points without hashing their ids.
  const int shift_;
  std::vector<bool> prefilter_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_POINT_LOOKUP_H_
