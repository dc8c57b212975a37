#include "index/query/baselines/reverse/grid/grid_file.h"

#include <algorithm>

#include "base/status_macros.h"

namespace nigh {

using grid_file::Bucket;

GridReader::GridReader(const FlatFile& file, TreeReader& tree)
    : file_(file),
      tree_(tree),
      reader_(file, tree.counters().reads, tree.options().cold_cache.get()) {}

absl::Status GridReader::Open(Coords target) {
  ASSIGN_OR_RETURN(header_,
                   reader_.Read<grid_file::Header>(file_.header_address));
  Box whole = tree_.tree().root.box;
  whole.Include(target);
  for (const int axis : {0, 1}) {
    std::vector<double>& edges = edges_[axis];
    RETURN_IF_ERROR(
        reader_.Read(header_.scales[axis], header_.lines[axis], edges));
    edges.insert(edges.begin(), whole.low()[axis]);
    edges.push_back(whole.high()[axis]);
  }
  return absl::OkStatus();
}

Cell GridReader::CellOf(Coords position) const {
  Cell cell;
  for (const int axis : {0, 1}) {
    const auto lines = edges_[axis].begin() + 1;
    cell[axis] = static_cast<int>(
        std::upper_bound(lines, edges_[axis].end() - 1, position[axis]) -
        lines);
  }
  return cell;
}

Box GridReader::BoxOf(Cell cell) const {
  Box box(2);
  for (const int axis : {0, 1}) {
    box.SetRange(axis, edges_[axis][cell[axis]], edges_[axis][cell[axis] + 1]);
  }
  return box;
}

absl::StatusOr<uint64_t> GridReader::BucketOf(Cell cell) {
  return reader_.Read<uint64_t>(header_.directory +
                                sizeof(uint64_t) *
                                    grid_file::DirectoryIndex(cell, size(0)));
}

absl::Status GridReader::ReadBucket(uint64_t address,
                                    std::vector<GridPoint>& points) {
  points.clear();
  while (address != Bucket::kLast) {
    ASSIGN_OR_RETURN(const auto bucket, reader_.Read<Bucket>(address));
    RETURN_IF_ERROR(reader_.Read(address + sizeof(Bucket), bucket.size, part_));
    ++tree_.counters().nodes_visited;
    points.insert(points.end(), part_.begin(), part_.end());
    address = bucket.overflow;
  }
  return absl::OkStatus();
}

}  // namespace nigh
