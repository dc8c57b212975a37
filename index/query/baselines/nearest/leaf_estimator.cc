#include "index/query/baselines/nearest/leaf_estimator.h"

#include <algorithm>
#include <array>
#include <vector>

#include "base/status_macros.h"
#include "index/query/nearest/nearest_search.h"
#include "index/tree/tree_reader.h"

namespace nigh {
namespace {

constexpr int kSmallK = 10;
constexpr int kLargeK = 500;
constexpr uint64_t kSamples = 32;

// In many dimensions one search may read the whole tree, so sampling stops
// after this many nodes.
constexpr uint64_t kEnoughVisits = 10'000;

// Returns the position of the point that has `rank` others before it in the
// tree.
absl::StatusOr<Vector> PositionAt(uint64_t rank, TreeReader& reader) {
  ASSIGN_OR_RETURN(Node node, reader.Visit(reader.root()));
  while (!node.is_leaf()) {
    const Inner inner(node);
    int i = 0;
    while (rank >= inner.count(i)) rank -= inner.count(i++);
    ASSIGN_OR_RETURN(node, reader.Visit(reader.child(inner, i)));
  }
  return Leaf(node).points().position(static_cast<int>(rank));
}

// Returns how many leaves a search must read if its k-th point is at
// `squared_radius`.
absl::StatusOr<double> CountLeavesWithin(double squared_radius, Coords from,
                                         TreeReader& reader) {
  if (reader.tree().root.height == 0) return 1;
  double leaves = 0;
  for (std::vector<Link> stack = {reader.root()}; !stack.empty();) {
    ASSIGN_OR_RETURN(const Node node, reader.Visit(stack.back()));
    stack.pop_back();
    const Inner inner(node);
    const PerChild nearest = reader.MinDistances(inner, BoxView::At(from));
    for (int i = 0; i < inner.size(); ++i) {
      if (nearest[i] >= squared_radius) continue;
      if (inner.height(i) > 0) {
        stack.push_back(reader.child(inner, i));
      } else {
        ++leaves;
      }
    }
  }
  return std::max(leaves, 1.0);
}

}  // namespace

// The paper samples the whole space evenly. Here the samples lie where the
// points do, as queries mostly will.
absl::StatusOr<LeafEstimate> FitLeafEstimate(const Tree& tree) {
  if (tree.size() <= kSmallK) return LeafEstimate{.a = 0, .b = kSmallK};
  const int large_k =
      static_cast<int>(std::min<uint64_t>(kLargeK, tree.size()));
  QueryCounters counters;
  TreeReader reader(tree, counters, {.access = AccessPattern::kScans});
  NearestSearch search(reader, {.k = large_k});
  std::array<double, 2> sums = {};
  uint64_t samples = 0;
  for (; samples < kSamples && counters.nodes_visited < kEnoughVisits;
       ++samples) {
    // Steps of 0.618 spread any number of samples evenly.
    const uint64_t rank = tree.size() * ((samples + 1) * 618 % 1000) / 1000;
    ASSIGN_OR_RETURN(const Vector from, PositionAt(rank, reader));
    ASSIGN_OR_RETURN(const NeighborSpan found, search.Find(from));
    for (int i = 0; const int k : {kSmallK, large_k}) {
      ASSIGN_OR_RETURN(
          const double leaves,
          CountLeavesWithin(found[k - 1].squared_distance, from, reader));
      sums[i++] += leaves;
    }
  }
  const double small = sums[0] / static_cast<double>(samples);
  const double large = sums[1] / static_cast<double>(samples);
  const double a = (large - small) / (large_k - kSmallK);
  return LeafEstimate{.a = a, .b = small - a * kSmallK};
}

bool LeafEstimator::Update(const Tree& tree) {
  if (tree.changes < state().due_at) return false;
  // If a page cannot be read, keep the old estimate, which at worst costs time.
  // The queries that need the page will report the error.
  const absl::StatusOr<LeafEstimate> estimate = FitLeafEstimate(tree);
  const MutexLock lock(mutex_);
  state_ = {estimate.value_or(state_.estimate),
            tree.changes + tree.size() / 4 + 1};
  return true;
}

}  // namespace nigh
