#include "index/query/baselines/reverse/grid/grid_builder.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <deque>
#include <iterator>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/container/btree_set.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "index/query/baselines/reverse/grid/grid_file.h"
#include "index/query/baselines/reverse/point_number.h"

namespace nigh {
namespace {

using grid_file::Bucket;
using grid_file::Tiled;

// The points of a rectangle whose sides are lines of the scales, or infinite.
struct Region {
  std::span<GridPoint> points;
  std::array<double, 2> low = {-kInfinity, -kInfinity};  // `low` is inclusive.
  std::array<double, 2> high = {kInfinity, kInfinity};
};

struct Line {
  int axis;
  double at;
};

// The quartiles of a region's coordinates on one axis.
struct AxisQuartiles {
  AxisQuartiles(std::span<GridPoint> points, int along) : axis(along) {
    const auto key = [&](const GridPoint& p) { return p.position[axis]; };
    const auto quartile = [&](size_t i) {
      const auto nth = points.begin() + (points.size() - 1) * i / 4;
      std::ranges::nth_element(points, nth, {}, key);
      return key(*nth);
    };
    for (size_t i = 0; i < quartiles.size(); ++i) quartiles[i] = quartile(i);
  }

  double width() const { return quartiles[4] - quartiles[0]; }

  int axis;
  std::array<double, 5> quartiles;  // These run from minimum to maximum.
};

// Splits regions, breadth-first, until each fits in a bucket. A new line adds a
// whole row or column to the directory, so the splitter reuses existing lines
// where it can.
class Splitter {
 public:
  // Skewed data would otherwise need a directory of quadratic size.
  explicit Splitter(size_t points)
      : max_cells_(std::max<size_t>(points, 4096)) {}

  std::vector<Region> Split(std::span<GridPoint> points) {
    std::vector<Region> buckets;
    for (std::deque<Region> queue = {{points}}; !queue.empty();
         queue.pop_front()) {
      const Region& region = queue.front();
      const std::optional<Line> line = Choose(region.points);
      if (!line) {
        buckets.push_back(region);
        continue;
      }
      Region below = region;
      Region above = region;
      above.points =
          std::ranges::partition(region.points, [&](const GridPoint& p) {
            return p.position[line->axis] < line->at;
          });
      below.points =
          region.points.first(region.points.size() - above.points.size());
      below.high[line->axis] = above.low[line->axis] = line->at;
      queue.push_back(below);
      queue.push_back(above);
    }
    // Sorting by address gives depth-first order, which keeps neighbours close
    // in the file.
    std::ranges::sort(buckets, {},
                      [](const Region& r) { return r.points.data(); });
    return buckets;
  }

  std::vector<double> scale(int axis) const {
    return {lines_[axis].begin(), lines_[axis].end()};
  }

 private:
  // Returns nullopt if the points fit in a bucket, or if no line can divide
  // them, in which case the bucket overflows.
  std::optional<Line> Choose(std::span<GridPoint> points) {
    if (points.size() <= Bucket::kCapacity) return std::nullopt;
    std::array axes = {AxisQuartiles(points, 0), AxisQuartiles(points, 1)};
    if (axes[0].width() < axes[1].width()) std::swap(axes[0], axes[1]);
    if (auto line = ReuseLine(axes[0], 1, 3)) return line;
    if (auto line = AddLine(axes[0])) return line;
    if (auto line = ReuseLine(axes[0], 0, 4)) return line;
    return ReuseLine(axes[1], 0, 4);
  }

  // Returns the existing line nearest to the median that lies between the
  // quartiles `from` and `to`, if there is one.
  std::optional<Line> ReuseLine(const AxisQuartiles& along, int from,
                                int to) const {
    const absl::btree_set<double>& lines = lines_[along.axis];
    const double median = along.quartiles[2];
    std::optional<Line> best;
    const auto next = lines.upper_bound(median);
    if (next != lines.end() && *next <= along.quartiles[to])
      best = {along.axis, *next};
    if (next == lines.begin()) return best;
    const double last = *std::prev(next);
    if (last > along.quartiles[from] &&
        (!best || median - last < best->at - median)) {
      best = {along.axis, last};
    }
    return best;
  }

  // Adds a line just past the median, if the directory has room.
  std::optional<Line> AddLine(const AxisQuartiles& along) {
    const int axis = along.axis;
    if (along.width() == 0 ||
        Tiled(lines_[axis].size() + 2) * Tiled(lines_[1 - axis].size() + 1) >
            max_cells_) {
      return std::nullopt;
    }
    const double at = std::min(std::nextafter(along.quartiles[2], kInfinity),
                               along.quartiles[4]);
    lines_[axis].insert(at);
    return Line{axis, at};
  }

  const size_t max_cells_;
  std::array<absl::btree_set<double>, 2> lines_;
};

// Writes a chain of buckets, and returns the address at which it starts.
absl::StatusOr<uint64_t> WriteBuckets(std::span<const GridPoint> points,
                                      FlatFileWriter& writer) {
  uint64_t address = Bucket::kLast;
  while (!points.empty()) {
    const size_t size = std::min(points.size(), Bucket::kCapacity);
    std::string bytes;
    AppendValue(bytes, Bucket{size, address});
    absl::StrAppend(&bytes, AsBytes(points.first(size)));
    ASSIGN_OR_RETURN(address, writer.Append(bytes));
    points = points.subspan(size);
  }
  return address;
}

}  // namespace

absl::StatusOr<FlatFile> BuildGrid(const Tree& tree,
                                   const ReadOptions& options) {
  std::vector<GridPoint> points;
  points.reserve(tree.size());
  RETURN_IF_ERROR(NumberPoints(tree, options, [&](Coords at, uint64_t number) {
    points.push_back({{at[0], at[1]}, number});
  }));
  Splitter splitter(points.size());
  const std::vector<Region> regions = splitter.Split(points);
  const std::array scales = {splitter.scale(0), splitter.scale(1)};

  FlatFileWriter writer(tree.pages->file().store());
  const size_t columns = scales[0].size() + 1;
  std::vector<uint64_t> directory(Tiled(columns) * Tiled(scales[1].size() + 1));
  for (const Region& region : regions) {
    ASSIGN_OR_RETURN(const uint64_t bucket,
                     WriteBuckets(region.points, writer));
    Cell first;
    Cell last;
    for (const int axis : {0, 1}) {
      const std::vector<double>& lines = scales[axis];
      first[axis] = static_cast<int>(
          std::ranges::upper_bound(lines, region.low[axis]) - lines.begin());
      last[axis] = static_cast<int>(
          std::ranges::lower_bound(lines, region.high[axis]) - lines.begin());
    }
    for (int column = first[0]; column <= last[0]; ++column) {
      for (int row = first[1]; row <= last[1]; ++row) {
        directory[grid_file::DirectoryIndex({column, row}, columns)] = bucket;
      }
    }
  }

  grid_file::Header header = {.lines = {scales[0].size(), scales[1].size()}};
  ASSIGN_OR_RETURN(header.directory, writer.Append(directory));
  for (const int axis : {0, 1}) {
    ASSIGN_OR_RETURN(header.scales[axis], writer.Append(scales[axis]));
  }
  return writer.Finish(header);
}

size_t GridBuildingMemory(const Tree& tree) {
  // Each point needs a GridPoint and a cell, and as much again for the regions
  // and the scales.
  return tree.size() * 2 * (sizeof(GridPoint) + sizeof(uint64_t));
}

}  // namespace nigh
