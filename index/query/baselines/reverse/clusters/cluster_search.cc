#include "index/query/baselines/reverse/clusters/cluster_search.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>

#include "base/status_macros.h"
#include "index/query/baselines/reverse/clusters/cluster_tree.h"
#include "index/query/baselines/reverse/point_number.h"
#include "index/query/reverse/candidates.h"

namespace nigh {
namespace {

// Compares sums of distances, with a margin for their rounding and for squares
// too small for a double.
bool IsSurelyLess(double a, double b) { return a * (1 + 1e-12) + 1e-150 < b; }

// A cluster or point in the level that the search has reached.
struct LevelEntry {
  const Cluster* cluster;
  double squared_distance;  // The distance from its centre to the target.
  double distance;
  bool is_ruled_out = false;

  // Whether everything within `reach` of the centre is closer to each of the
  // cluster's points than the target is.
  bool IsCloserThanTarget(double reach) const {
    return IsSurelyLess(reach + 2 * cluster->radius, distance);
  }
};

// Marks each entry whose points all have k others closer than the target.
// `level` is sorted nearest first.
absl::Status RuleOut(std::span<LevelEntry> level, uint64_t k,
                     const ClusterReader& reader, TreeReader& tree) {
  // In many dimensions little is ruled out, and the nearest clusters do most of
  // the pruning, so only those are tried.
  const std::span<LevelEntry> pruners =
      level.first(std::min<size_t>(level.size(), 64 + 12 * k));
  for (LevelEntry& entry : level) {
    RETURN_IF_ERROR(tree.CheckLimits());
    const Cluster& cluster = *entry.cluster;
    entry.is_ruled_out |=
        k == 1 && IsSurelyLess(cluster.radius + std::sqrt(cluster.squared_edge),
                               entry.distance);
    if (!entry.IsCloserThanTarget(0)) continue;
    // Ng's sum of clusters: add up the clusters that are closer than the
    // target, beginning with this one.
    uint64_t sum =
        entry.IsCloserThanTarget(cluster.radius) ? cluster.population - 1 : 0;
    for (LevelEntry& other : pruners) {
      if (entry.is_ruled_out || sum >= k) break;
      if (&other == &entry) continue;
      const double apart = std::sqrt(
          reader.SquaredDistance(cluster.centre, other.cluster->centre));
      if (entry.IsCloserThanTarget(apart + other.cluster->radius))
        sum += other.cluster->population;
      // Ng's mirror rule: the same distance may also rule out the other
      // cluster.
      if (cluster.population >= k &&
          other.IsCloserThanTarget(apart + cluster.radius))
        other.is_ruled_out = true;
    }
    if (sum >= k) entry.is_ruled_out = true;
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<Candidate>> FindCandidates(ClusterReader& reader,
                                                      TreeReader& tree,
                                                      ClusterRange top,
                                                      Coords target, int k) {
  std::vector<Candidate> candidates;
  std::vector<Cluster> members;
  std::vector<LevelEntry> level;
  for (std::vector<ClusterRange> ranges = {top}; !ranges.empty();) {
    members.clear();
    // Each member that is read takes about as much memory as a candidate.
    for (const ClusterRange& range : ranges) TrackCandidates(range.size, tree);
    RETURN_IF_ERROR(tree.CheckLimitsNow());
    RETURN_IF_ERROR(reader.Read(ranges, members));
    level.clear();
    for (const Cluster& member : members) {
      const double squared = reader.SquaredDistance(member.centre, target);
      level.push_back({&member, squared, std::sqrt(squared)});
    }
    std::ranges::sort(level, {}, &LevelEntry::distance);
    RETURN_IF_ERROR(RuleOut(level, k, reader, tree));
    ranges.clear();
    for (const LevelEntry& entry : level) {
      const Cluster& member = *entry.cluster;
      if (entry.is_ruled_out) continue;
      if (!member.is_point()) {
        ranges.push_back(member.children);
      } else if (k > 1 || entry.squared_distance <= member.squared_edge) {
        candidates.push_back({entry.squared_distance,
                              ToPointRef(member.children.address),
                              member.centre});
      }
    }
  }
  return candidates;
}

// A BallCounter for the cluster tree.
class ClusterCounter {
 public:
  ClusterCounter(ClusterReader& reader, ClusterRange top)
      : reader_(reader), top_(top) {}

  absl::StatusOr<bool> HasAtLeast(uint64_t wanted, Coords centre,
                                  double squared_radius) {
    const double radius = std::sqrt(squared_radius);
    uint64_t count = 0;
    stack_.assign(squared_radius > 0 ? 1 : 0, {0, top_});
    while (!stack_.empty() && count < wanted) {
      members_.clear();
      RETURN_IF_ERROR(reader_.Read({&stack_.back().range, 1}, members_));
      stack_.pop_back();
      const size_t older = stack_.size();
      for (const Cluster& member : members_) {
        const double squared = reader_.SquaredDistance(member.centre, centre);
        const double distance = std::sqrt(squared);
        if (member.is_point()) {
          count += squared < squared_radius ? 1 : 0;
        } else if (IsSurelyLess(distance + member.radius, radius)) {
          count += member.population;
        } else if (!IsSurelyLess(radius + member.radius, distance)) {
          stack_.push_back({distance, member.children});
        }
      }
      // Put the nearest on top, because it is the likeliest to end the count.
      std::ranges::sort(std::span(stack_).subspan(older), std::greater(),
                        &QueuedRange::distance);
    }
    return count >= wanted;
  }

 private:
  struct QueuedRange {
    double distance;
    ClusterRange range;
  };

  ClusterReader& reader_;
  const ClusterRange top_;
  std::vector<QueuedRange> stack_;
  std::vector<Cluster> members_;
};

// The counter for k = 1, where a candidate's own nearest-neighbour edge has
// already shown that no point is closer than the target.
struct NoCloserPoints {
  static absl::StatusOr<bool> HasAtLeast(uint64_t /*wanted*/, Coords /*centre*/,
                                         double /*squared_radius*/) {
    return false;
  }
};

}  // namespace

absl::StatusOr<std::vector<Neighbor>> ReverseByClusters(
    TreeReader& reader, const FlatFile& clusters, Coords target, int k,
    const std::optional<PointRef>& self) {
  ClusterReader file(clusters, reader);
  ASSIGN_OR_RETURN(const ClusterTreeHeader header, file.ReadHeader());
  ASSIGN_OR_RETURN(const auto candidates,
                   FindCandidates(file, reader, header.top, target, k));
  return k == 1 ? VerifyCandidates(candidates, k, self, NoCloserPoints())
                : VerifyCandidates(candidates, k, self,
                                   ClusterCounter(file, header.top));
}

}  // namespace nigh
