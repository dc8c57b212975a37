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
  uint64_t distance_computations = 0;  // This counts both points and boxes.
  ReadCounts reads;
};

// Refers to a point of a tree. Unlike a Leaf, it may be kept across a Refresh.
struct PointRef {
  bool operator==(const PointRef& other) const {
    return leaf.id == other.leaf.id && index == other.index;
  }

  Link leaf;
  int index = 0;
};

// One thread's access to a tree, which must outlive it. Every query reads
// through one. The reader fetches pages, applies the filter, enforces the
// limits and counts the work, so that no query has to.
//
//   TreeReader reader(tree, counters, options);
//   ASSIGN_OR_RETURN(const Node node, reader.Visit(reader.root()));
//   if (!node.is_leaf()) stack.push_back(reader.child(Inner(node), 0));
//
// A Node is valid only until the next Visit, Refresh or Release, because the
// cache may then free its page. A Link stays valid, so a traversal keeps Links.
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

  // The root of an empty tree must not be read.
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

  // Reads a node as a step of a traversal, and counts the visit. It refreshes
  // first, so earlier Nodes become invalid.
  absl::StatusOr<Node> Visit(const Link& link) {
    Refresh();
    ASSIGN_OR_RETURN(const Node node, Read(link));
    ++counters_.nodes_visited;
    if (marks_pages()) node.page().MarkUsed();
    return node;
  }

  // Reads a node without counting a visit, and without refreshing.
  absl::StatusOr<Node> Read(const Link& link) {
    RETURN_IF_ERROR(CheckLimits());
    ASSIGN_OR_RETURN(const Page* page, pages_.Read(link));
    return Node(*page);
  }

  // Fails if the query has exceeded its limits. It notices a cancellation
  // immediately, but checks time and memory only every so many calls. Each Read
  // calls it, and so must any loop that can run long without reading.
  absl::Status CheckLimits() {
    const QueryLimits* limits = options_.limits.get();
    if (limits == nullptr ||
        (--calls_to_full_check_ > 0 && !limits->is_stopped()))
      return absl::OkStatus();
    return CheckLimitsNow();
  }
  // Checks time and memory immediately. Call it after a long computation.
  absl::Status CheckLimitsNow();

  // Accounts for `count` more items (or fewer, if it is negative) in a list
  // that may grow with the data. If they exceed the query's memory, a later
  // CheckLimits fails.
  template <typename Item>
  void TrackMemory(int64_t count) {
    // A vector may have room for twice its items.
    unreported_bytes_ += 2 * count * static_cast<int64_t>(sizeof(Item));
    if (unreported_bytes_ > kMaxUnreportedBytes) calls_to_full_check_ = 1;
  }

  bool IsCached(const Link& link) { return pages_.Cached(link) != nullptr; }
  void Prefetch(std::span<const Link> links) { pages_.Prefetch(links); }

  // Prefetches the first uncached page of each disk among `links`. Put the page
  // that is needed now first: the others are read in parallel with it, and so
  // cost no time.
  void PrefetchRound(std::span<const Link> links);

  // How many pages to prefetch together: enough to keep the disks evenly busy,
  // and few enough to be still cached when they are wanted.
  size_t read_ahead() const;

  int disk_count() const { return pages_.disk_count(); }

  // Whether a visit tells the cache that the page is worth keeping.
  bool marks_pages() const {
    return options_.access == AccessPattern::kRevisits;
  }
  // Refresh lets the cache free the evicted pages that this reader has seen.
  // Release does so for a whole pause, and must be followed by a Refresh.
  void Refresh() { pages_.Refresh(); }
  void Release() { pages_.Release(); }

  // Children and Points return what the filter leaves of a node: see
  // FilterEvaluator. Under a filter, a subtree may have no match at all, so a
  // query must not rely on its count, or assume that its box holds a point.
  bool is_filtered() const { return filter_ != nullptr; }
  ChildSet Children(Inner node) const {
    return filter_ ? filter_->Children(node) : node.children();
  }
  PointBlocks Points(Leaf leaf) const {
    return filter_ ? filter_->Points(leaf) : leaf.points();
  }

  // The functions below call the Kernels and count the distances that they
  // compute. MinDistances puts a child that the filter rules out at infinity.
  PerChild MinDistances(Inner node, BoxView from) const {
    counters_.distance_computations += node.size();
    PerChild distances = kernels_.min_distances(node.boxes(), from);
    MarkRuledOut(node, distances);
    return distances;
  }
  // Returns the children whose boxes hold `position`, and rarely a few more.
  ChildSet Containing(Inner node, Coords position) const {
    const PerChild distances = MinDistances(node, BoxView::At(position));
    ChildSet children = 0;
    for (int i = 0; i < kFanout; ++i)
      children |= static_cast<ChildSet>(distances[i] == 0) << i;
    return children & node.children();
  }
  // Sets the value of each child that the filter rules out to infinity.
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
