#ifndef NIGH_SERVICE_WATCH_BALL_GRID_H_
#define NIGH_SERVICE_WATCH_BALL_GRID_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>

#include "absl/container/btree_map.h"
#include "absl/container/btree_set.h"
#include "absl/container/flat_hash_map.h"
#include "index/geometry/vector.h"

namespace nigh {

// Indexes balls, so that those which contain a position are found quickly.
// There is a grid for each range of radii, with cells a little wider than its
// balls. The grids use only the first three axes. Each item belongs to a group,
// so that a caller can dismiss a whole group at once.
template <typename Group, typename Item>
class BallGrid {
 public:
  // Unlike a hash table, a tree is quick to list after most items have left.
  using Items = absl::btree_set<Item>;

  bool empty() const { return grids_.empty(); }

  void Add(Coords centre, double radius, Group group, Item item) {
    ForEachCell(centre, radius, [&](int level, const Cell& cell) {
      grids_[level][cell][group].insert(item);
    });
  }

  // The arguments must be those that were given to Add.
  void Remove(Coords centre, double radius, Group group, Item item) {
    ForEachCell(centre, radius, [&](int level, const Cell& cell) {
      Grid& grid = grids_[level];
      auto& groups = grid[cell];
      Items& items = groups[group];
      items.erase(item);
      if (items.empty()) groups.erase(group);
      if (groups.empty()) grid.erase(cell);
      if (grid.empty()) grids_.erase(level);
    });
  }

  // Calls `take(group, items)` with the items whose balls contain `position`,
  // and with a few others. A group comes once for each range of radii.
  template <typename Take>
  void ForEachNear(Coords position, Take take) const {
    for (const auto& [level, grid] : grids_) {
      const auto found = grid.find(CellOf(position, 0, level));
      if (found == grid.end()) continue;
      for (const auto& [group, items] : found->second) take(group, items);
    }
  }

 private:
  using Cell = std::array<double, 3>;
  using Grid = absl::flat_hash_map<Cell, absl::btree_map<Group, Items>>;

  static constexpr int kBoundless = 1 << 20;  // This level has a single cell.

  // The cells of level n have a side of 2^n.
  static Cell CellOf(Coords position, double shift, int level) {
    Cell cell = {};
    for (size_t i = 0;
         level != kBoundless && i < std::min(cell.size(), position.size()); ++i)
      cell[i] = std::floor(std::ldexp(position[i] + shift, -level));
    return cell;
  }

  template <typename Take>
  static void ForEachCell(Coords centre, double radius, Take take) {
    // Even with a margin for rounding, a ball spans at most two cells on each
    // axis.
    radius = std::max(radius * (1 + 1e-9), 1e-150);
    for (const double value : centre)
      radius = std::max(radius, 0x1p-48 * std::abs(value));
    const int level =
        radius > 1e100 ? kBoundless : std::ilogb(2.25 * radius) + 1;
    const Cell low = CellOf(centre, -radius, level);
    const Cell high = CellOf(centre, radius, level);
    for (int corner = 0; corner < 8; ++corner) {
      Cell cell = low;
      bool is_repeat = false;
      for (size_t i = 0; i < cell.size(); ++i) {
        if ((corner >> i & 1) == 0) continue;
        cell[i] = high[i];
        is_repeat |= high[i] == low[i];
      }
      if (!is_repeat) take(level, cell);
    }
  }

  std::map<int, Grid> grids_;  // By level.
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WATCH_BALL_GRID_H_
