#include "index/tree/bulk_loader.h"

#include <algorithm>
#include <array>
#include <functional>
#include <optional>
#include <random>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "base/status_macros.h"
#include "index/tree/layouts/quadtree.h"
#include "index/tree/packer.h"
#include "storage/spill_file.h"

namespace nigh {
namespace {

constexpr size_t kSampleSize = 512;

// What points are partitioned by. The hash of the id separates points that
// share a position.
struct PartitionKey {
  PartitionKey(absl::string_view row, int dimensions)
      : position(PointList::PositionOf(row, dimensions)) {
    const absl::string_view id = RecordId(PointList::RecordOf(row, dimensions));
    hash = std::hash<std::string_view>()({id.data(), id.size()});
  }

  std::pair<double, size_t> On(int axis) const {
    return {position[axis], hash};
  }

  Vector position;
  size_t hash;
};

// Divides space into kFanout cells that share a sample about evenly. The cuts
// form a complete binary tree, in which node i has the children 2i and 2i + 1.
class Partitioner {
 public:
  Partitioner(std::span<PartitionKey> sample, Layout layout) : layout_(layout) {
    Cut(1, sample);
  }

  int CellOf(const PartitionKey& key) const {
    int node = 1;
    while (node < kFanout) {
      node = 2 * node + (key.On(axes_[node]) < limits_[node] ? 0 : 1);
    }
    return node - kFanout;
  }

 private:
  void Cut(int node, std::span<PartitionKey> sample) {
    if (node >= kFanout || sample.empty()) return;
    Box box(static_cast<int>(sample[0].position.size()));
    for (const PartitionKey& key : sample) box.Include(key.position);
    size_t low =
        layout_ == Layout::kQuadtree ? CutAtWall(node, box, sample) : 0;
    if (low == 0) low = CutAtMedian(node, box, sample);
    Cut(2 * node, sample.first(low));
    Cut(2 * node + 1, sample.subspan(low));
  }

  // Both kinds of cut return how many of the sample lie on the low side.
  size_t CutAtMedian(int node, const Box& box, std::span<PartitionKey> sample) {
    const int axis = axes_[node] = box.LongestAxis();
    const size_t half = sample.size() / 2;
    std::ranges::nth_element(
        sample, sample.begin() + half, {},
        [axis](const PartitionKey& key) { return key.On(axis); });
    limits_[node] = sample[half].On(axis);
    return half;
  }

  // Returns 0 if the wall is too lopsided to be worth a pass over the file.
  size_t CutAtWall(int node, const Box& box, std::span<PartitionKey> sample) {
    const std::optional<Wall> wall = FirstWall(box);
    if (!wall) return 0;
    axes_[node] = wall->axis;
    limits_[node] = {wall->at, 0};
    const size_t high =
        std::ranges::partition(sample, [&](const PartitionKey& key) {
          return key.position[wall->axis] < wall->at;
        }).size();
    const size_t low = sample.size() - high;
    return std::min(low, high) > sample.size() / 8 ? low : 0;
  }

  const Layout layout_;
  std::array<int, kFanout> axes_ = {};
  std::array<std::pair<double, size_t>, kFanout> limits_ = {};
};

}  // namespace

// A spill file of rows, and a uniform (reservoir) sample of them.
class BulkLoader::Part {
 public:
  Part(std::unique_ptr<SpillFile> file, int dimensions)
      : file_(std::move(file)), dimensions_(dimensions) {}

  // Appends `row` to `part`, which it creates if this is the first row.
  static absl::Status Add(std::unique_ptr<Part>& part, absl::string_view row,
                          const BulkLoader& loader) {
    if (!part) {
      ASSIGN_OR_RETURN(auto file, SpillFile::Create(loader.options_.dir));
      part = std::make_unique<Part>(std::move(file), loader.dimensions_);
    }
    part->Sample(row);
    return part->file_->Append(row);
  }

  bool FitsIn(size_t memory) const {
    return count_ <= kFanout ||
           PointList::WorkingMemory(count_, bytes_) <= memory;
  }
  std::span<PartitionKey> sample() { return sample_; }

  absl::Status ForEach(absl::FunctionRef<absl::Status(absl::string_view)> use) {
    ASSIGN_OR_RETURN(const uint64_t end, file_->Flush());
    SpillFile::Reader reader(*file_, 0, end);
    while (true) {
      ASSIGN_OR_RETURN(const auto row, reader.Next());
      if (!row) return absl::OkStatus();
      RETURN_IF_ERROR(use(*row));
    }
  }

 private:
  void Sample(absl::string_view row) {
    ++count_;
    bytes_ += row.size();
    if (sample_.size() < kSampleSize) {
      sample_.emplace_back(row, dimensions_);
    } else if (const size_t place = random_() % count_; place < kSampleSize) {
      sample_[place] = PartitionKey(row, dimensions_);
    }
  }

  const std::unique_ptr<SpillFile> file_;
  const int dimensions_;
  size_t count_ = 0;
  size_t bytes_ = 0;
  std::vector<PartitionKey> sample_;
  std::mt19937_64 random_;
};

BulkLoader::BulkLoader(int dimensions, SpillOptions options)
    : dimensions_(dimensions),
      options_(std::move(options)),
      points_(dimensions) {}

BulkLoader::~BulkLoader() = default;

absl::Status BulkLoader::Add(absl::string_view row) {
  if (spilled_) return Part::Add(spilled_, row, *this);
  points_.AddRow(row);
  if (PointList::WorkingMemory(points_.size(), points_.bytes()) >
      options_.memory_bytes) {
    const PointList points = std::exchange(points_, PointList(dimensions_));
    for (size_t i = 0; i < points.size(); ++i) {
      RETURN_IF_ERROR(Part::Add(spilled_, points.row(i), *this));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<Entry> BulkLoader::Finish(NodeWriter& writer) {
  if (spilled_) return Pack(std::move(spilled_), {}, writer);
  return points_.empty() ? Entry() : nigh::Pack(points_, {}, writer);
}

absl::StatusOr<Entry> BulkLoader::Pack(std::unique_ptr<Part> part,
                                       const PlacementHint& hint,
                                       NodeWriter& writer) {
  if (part->FitsIn(options_.memory_bytes)) {
    PointList points(dimensions_);
    RETURN_IF_ERROR(part->ForEach([&](absl::string_view row) {
      points.AddRow(row);
      return absl::OkStatus();
    }));
    return nigh::Pack(points, hint, writer);
  }

  const Partitioner partitioner(part->sample(), writer.layout());
  std::array<std::unique_ptr<Part>, kFanout> cells;
  RETURN_IF_ERROR(part->ForEach([&](absl::string_view row) {
    return Part::Add(cells[partitioner.CellOf(PartitionKey(row, dimensions_))],
                     row, *this);
  }));
  part.reset();

  std::vector<Entry> children;
  for (std::unique_ptr<Part>& cell : cells) {
    if (!cell) continue;
    ASSIGN_OR_RETURN(Entry child, Pack(std::move(cell), {children}, writer));
    children.push_back(std::move(child));
  }
  return writer.WriteInner(children, hint);
}

}  // namespace nigh
