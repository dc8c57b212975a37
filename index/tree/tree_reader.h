#ifndef NIGH_INDEX_TREE_TREE_READER_H_
#define NIGH_INDEX_TREE_TREE_READER_H_

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>

#include "absl/status/statusor.h"
#include "base/status_macros.h"
#include "index/geometry/kernels.h"
#include "index/tree/filter_evaluator.h"
#include "index/tree/node.h"
#include "index/tree/read_options.h"
#include "index/tree/tree.h"
#include "storage/page_reader.h"

namespace nigh {

// What a query cost.
struct QueryCounters {
  void Add(const QueryCounters& other) {
    nodes_visited += other.nodes_visited;
    distance_computations += other.distance_computations;
    reads.Add(other.reads);
  }

  uint64_t nodes_visited = 0;
  uint64_t distance_computations = 0;  // To points and to boxes.
  ReadCounts reads;
};

// A point of a tree. Unlike a Leaf, it may be kept across a Refresh.
struct PointRef {
  bool operator==(const PointRef& other) const {
    return leaf.id == other.leaf.id && index == other.index;
  }

  Link leaf;
  int index = 0;
};

// One thread's access to a tree, which must outlive it. As with a PageReader, a
// Node is valid until the next Refresh or Release, and a Link for ever.
class TreeReader {
 public:
  TreeReader(const Tree& tree, QueryCounters& counters,
             ReadOptions options = {})
      : tree_(tree),
        kernels_(Kernels::For(tree.space)),
        counters_(counters),
        options_(std::move(options)),
        pages_(*tree.pages, counters.reads, options_.cold_cache.get()),
        filter_(options_.filter ? std::make_unique<FilterEvaluator>(
                                      *options_.filter->predicate, tree.space)
                                : nullptr) {}

  const Tree& tree() const { return tree_; }
  const ReadOptions& options() const { return options_; }
  Metric metric() const { return tree_.space.metric(); }
  const Kernels& kernels() const { return kernels_; }
  QueryCounters& counters() const { return counters_; }
  PageReader& pages() { return pages_; }

  // An empty tree's leads nowhere.
  Link root() const { return pages_.LinkToRoot(tree_.root.link.id); }
  Entry root_entry() const {
    Entry entry = tree_.root;
    entry.link = root();
    return entry;
  }

  Link child(Inner node, int i) const {
    return pages_.LinkToChild(node.page(), i, node.id(i));
  }
  Entry child_entry(Inner node, int i) const {
    Entry entry = node.entry(i);
    entry.link = child(node, i);
    return entry;
  }
  PointRef point(Leaf leaf, int i) const {
    return {pages_.LinkTo(leaf.page()), i};
  }

  // A step of a traversal. It refreshes, so earlier Nodes are not valid after.
  absl::StatusOr<Node> Visit(const Link& link) {
    Refresh();
    ASSIGN_OR_RETURN(const Node node, Read(link));
    ++counters_.nodes_visited;
    if (marks_pages()) node.page().MarkUsed();
    return node;
  }

  // Gets a node back without counting a visit, and without refreshing.
  absl::StatusOr<Node> Read(const Link& link) {
    RETURN_IF_ERROR(CheckLimits());
    ASSIGN_OR_RETURN(const Page* page, pages_.Read(link));
    return Node(*page);
  }

  // Fails once the tree's allowance is used up. Each Read takes one; a loop
  // that can run long without any must take its own.
  absl::Status CheckLimits() {
    const QueryLimits* limits = options_.limits.get();
    if (limits == nullptr ||
        (--calls_to_full_check_ > 0 && !limits->is_stopped()))
      return absl::OkStatus();
    return CheckLimitsNow();
  }
  // The same, for a step that was itself long.
  absl::Status CheckLimitsNow();

  // Notes that `count` more items, or fewer, are kept in a list that may grow
  // with the data. A later step fails if there is no room for them.
  template <typename Item>
  void TrackMemory(int64_t count) {
    // A vector may have room for twice its items.
    unreported_bytes_ += 2 * count * static_cast<int64_t>(sizeof(Item));
    if (unreported_bytes_ > kMaxUnreportedBytes) calls_to_full_check_ = 1;
  }

  bool IsCached(const Link& link) { return pages_.Cached(link) != nullptr; }
  void Prefetch(std::span<const Link> links) { pages_.Prefetch(links); }

  // Prefetches, of `links`, the first missing page of each disk. With the page
  // that is needed now in front, the others cost no time.
  void PrefetchRound(std::span<const Link> links);

  // How many pages to prefetch together: enough to keep the disks evenly busy,
  // and few enough to be still cached when they are wanted.
  size_t read_ahead() const;

  int disk_count() const { return pages_.disk_count(); }

  bool marks_pages() const {
    return options_.access == AccessPattern::kRevisits;
  }
  void Refresh() { pages_.Refresh(); }
  void Release() { pages_.Release(); }

  // What the tree's filter leaves of a node: see FilterEvaluator. Nothing that
  // a box promises holds under a filter.
  bool is_filtered() const { return filter_ != nullptr; }
  ChildSet Children(Inner node) const {
    return filter_ ? filter_->Children(node) : node.children();
  }
  PointBlocks Points(Leaf leaf) const {
    return filter_ ? filter_->Points(leaf) : leaf.points();
  }

  // Kernels, counted. A child that the filter rules out is infinitely far.
  PerChild MinDistances(Inner node, BoxView from) const {
    counters_.distance_computations += node.size();
    PerChild distances = kernels_.min_distances(node.boxes(), from);
    MarkRuledOut(node, distances);
    return distances;
  }
  void MarkRuledOut(Inner node, PerChild& values) const {
    if (!filter_) return;
    const ChildSet wanted = filter_->Children(node);
    for (int i = 0; i < node.size(); ++i) {
      if ((wanted >> i & 1) == 0) values[i] = kInfinity;
    }
  }
  PerChild MaxDistances(Inner node, BoxView from) const {
    counters_.distance_computations += node.size();
    return kernels_.max_distances(node.boxes(), from);
  }
  PerChild NxnDistances(Inner node, BoxView from) const {
    counters_.distance_computations += node.size();
    return kernels_.nxn_distances(node.boxes(), from);
  }
  void Distances(PointBlocks points, Coords from, double* out) const {
    counters_.distance_computations += points.count;
    kernels_.distances(points, from, out);
  }
  int CountCloser(PointBlocks points, Coords from, double limit) const {
    counters_.distance_computations += points.count;
    return kernels_.count_closer(points, from, limit);
  }

 private:
  static constexpr int kCallsPerFullCheck = 64;
  static constexpr int64_t kMaxUnreportedBytes = 32 << 10;

  const Tree& tree_;
  const Kernels& kernels_;
  QueryCounters& counters_;
  const ReadOptions options_;
  PageReader pages_;
  std::unique_ptr<FilterEvaluator> filter_;
  int calls_to_full_check_ = kCallsPerFullCheck;
  int64_t unreported_bytes_ = 0;
};

// A value for each point of a leaf.
using PerPoint = std::array<double, kMaxLeafCapacity>;

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_TREE_READER_H_
