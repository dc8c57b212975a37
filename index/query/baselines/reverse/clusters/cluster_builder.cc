#include "index/query/baselines/reverse/clusters/cluster_builder.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <numeric>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "index/query/baselines/reverse/clusters/cluster_tree.h"
#include "index/query/baselines/reverse/point_number.h"
#include "index/query/join/all_nearest.h"
#include "index/tree/node_writer.h"
#include "index/tree/packer.h"
#include "index/tree/point_list.h"
#include "index/tree/record.h"

namespace nigh {
namespace {

constexpr size_t kMaxTopLevelSize = 3;
// A larger cluster, as of points that share a position, is cut into several.
constexpr size_t kMaxClusterMembers = 32;

// The clusters or points of one level.
struct Level {
  explicit Level(int dimensions) : centres(dimensions) {}

  size_t size() const { return members.size(); }

  void Add(const ClusterRecord& member, Coords centre) {
    const size_t row = size();
    StartRecord(AsBytes<size_t>({&row, 1}), record);
    centres.Add(centre, record);
    members.push_back(member);
  }

  std::vector<ClusterRecord> members;
  PointList centres;  // Each centre's id is its row number.
  std::string record;
};

// Returns the row of each centre's nearest other centre. There must be at least
// two. It packs them into a temporary tree, and joins that with itself.
absl::StatusOr<std::vector<size_t>> NearestRows(
    const PointList& centres, Space space,
    const std::shared_ptr<QueryLimits>& limits, PageStore& store) {
  Tree tree = {.space = space,
               .placement = Placement::kRoundRobin,
               .pages = PageFile::Create(store)};
  PageWriter pages(tree.pages, /*max_cached_bytes=*/0);
  NodeWriter nodes(pages, tree);
  ASSIGN_OR_RETURN(tree.root, Pack(centres, {}, nodes));
  tree.pages = pages.Finish();
  pages.Commit();

  QueryCounters counters;
  const ReadOptions scan = {.limits = limits, .access = AccessPattern::kScans};
  TreeReader origins(tree, counters, scan);
  TreeReader targets(tree, counters, scan);
  const JoinOptions options = {.self_join = true};
  ASSIGN_OR_RETURN(
      std::vector<Pairing> whole,
      JoinDescent(origins, targets, options).NextPart(tree.size()));
  std::vector<size_t> nearest(centres.size());
  const auto note = [&](Leaf leaf, int i, NeighborSpan found) {
    const auto row = LoadValue<size_t>(leaf.id(i).data());
    const absl::StatusOr<Node> other = targets.Read(found[0].point.leaf);
    if (other.ok())
      nearest[row] =
          LoadValue<size_t>(Leaf(*other).id(found[0].point.index).data());
    return other.status();
  };
  RETURN_IF_ERROR(JoinPart(std::move(whole), origins, targets, options, note));
  return nearest;
}

// Finds the connected components of the nearest-neighbour graph, by union-find.
// Returns, for each row, the first row of its component.
std::vector<size_t> Components(std::span<const size_t> nearest) {
  std::vector<size_t> first(nearest.size());
  std::iota(first.begin(), first.end(), 0);
  const auto find = [&](size_t row) {
    while (first[row] != row) row = first[row] = first[first[row]];
    return row;
  };
  for (size_t row = 0; row < nearest.size(); ++row) {
    const size_t a = find(row);
    const size_t b = find(nearest[row]);
    first[std::max(a, b)] = std::min(a, b);
  }
  for (size_t row = 0; row < first.size(); ++row) first[row] = find(row);
  return first;
}

class ClusterBuilder {
 public:
  ClusterBuilder(const Tree& tree, const ReadOptions& options)
      : tree_(tree),
        options_(options),
        store_(tree.pages->file().store()),
        writer_(store_) {}

  absl::StatusOr<FlatFile> Build() {
    Level level(tree_.space.dimensions());
    level.members.reserve(tree_.size());
    RETURN_IF_ERROR(
        NumberPoints(tree_, options_, [&](Coords position, uint64_t number) {
          level.Add({.children = {number}, .squared_edge = kInfinity},
                    position);
        }));
    ClusterTreeHeader header = {.level_sizes = {level.size()}};
    // Even a few points get a level above them, because building it measures
    // their nearest-neighbour edges.
    for (int i = 1; level.size() > (i == 1 ? 1 : kMaxTopLevelSize); ++i) {
      ASSIGN_OR_RETURN(level, BuildLevelAbove(std::move(level)));
      header.level_sizes[i] = level.size();
    }
    std::vector<size_t> rows(level.size());
    std::iota(rows.begin(), rows.end(), 0);
    ASSIGN_OR_RETURN(header.top, Write(level, rows));
    return writer_.Finish(header);
  }

 private:
  // Writes a level, and returns the one above.
  absl::StatusOr<Level> BuildLevelAbove(Level level) {
    ASSIGN_OR_RETURN(
        const std::vector<size_t> nearest,
        NearestRows(level.centres, tree_.space, options_.limits, store_));
    for (size_t row = 0; level.members[0].is_point() && row < level.size();
         ++row) {
      level.members[row].squared_edge = SquaredDistance(
          level.centres.position(row), level.centres.position(nearest[row]),
          tree_.space.metric());
    }
    const std::vector<size_t> component = Components(nearest);
    std::vector<size_t> rows(level.size());
    std::iota(rows.begin(), rows.end(), 0);
    std::ranges::sort(
        rows, {}, [&](size_t row) { return std::pair(component[row], row); });

    Level above(tree_.space.dimensions());
    for (std::span<const size_t> left = rows; !left.empty();) {
      size_t size = 1;
      while (size < std::min(left.size(), kMaxClusterMembers) &&
             component[left[size]] == component[left[0]])
        ++size;
      RETURN_IF_ERROR(AddCluster(level, left.first(size), above));
      left = left.subspan(size);
    }
    return above;
  }

  absl::Status AddCluster(const Level& level, std::span<const size_t> rows,
                          Level& above) {
    Vector centre(tree_.space.dimensions());
    for (size_t axis = 0; axis < centre.size(); ++axis) {
      for (const size_t row : rows)
        centre[axis] += level.centres.position(row)[axis];
      centre[axis] /= static_cast<double>(rows.size());
    }
    ClusterRecord cluster = {.population = 0};
    ASSIGN_OR_RETURN(cluster.children, Write(level, rows));
    for (const size_t row : rows) {
      const ClusterRecord& member = level.members[row];
      const double distance = std::sqrt(SquaredDistance(
          centre, level.centres.position(row), tree_.space.metric()));
      cluster.population += member.population;
      cluster.radius = std::max(cluster.radius, distance + member.radius);
      cluster.squared_edge =
          std::max(cluster.squared_edge, member.squared_edge);
    }
    above.Add(cluster, centre);
    return absl::OkStatus();
  }

  absl::StatusOr<ClusterRange> Write(const Level& level,
                                     std::span<const size_t> rows) {
    std::string bytes;
    for (const size_t row : rows) {
      AppendValue(bytes, level.members[row]);
      absl::StrAppend(&bytes, AsBytes(level.centres.position(row)));
    }
    ASSIGN_OR_RETURN(const uint64_t address, writer_.Append(bytes));
    return ClusterRange{address, rows.size()};
  }

  const Tree& tree_;
  const ReadOptions& options_;
  PageStore& store_;
  FlatFileWriter writer_;
};

}  // namespace

absl::StatusOr<FlatFile> BuildClusters(const Tree& tree,
                                       const ReadOptions& options) {
  return ClusterBuilder(tree, options).Build();
}

size_t ClusterBuildingMemory(const Tree& tree) {
  // The lowest level, and half as much for the next.
  const size_t bytes_each =
      sizeof(ClusterRecord) + (tree.space.dimensions() + 2) * sizeof(double);
  return PointList::WorkingMemory(tree.size(),
                                  tree.size() * bytes_each * 3 / 2);
}

}  // namespace nigh
