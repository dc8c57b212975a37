#include "index/query/range/multi_point_range.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/status_macros.h"

namespace nigh {
namespace {

// Reading ahead stops at this many queued stops. That bounds its memory when
// every stop reaches every node.
constexpr size_t kMaxStopsAhead = size_t{4} << 20;

}  // namespace

MultiPointRange::MultiPointRange(TreeReader& reader, const Stops& stops,
                                 std::unique_ptr<PointOutRule> rule)
    : reader_(reader),
      stops_(stops),
      rule_(std::move(rule)),
      stop_stack_(stops.size()) {
  std::iota(stop_stack_.begin(), stop_stack_.end(), 0);
  Begin();
}

void MultiPointRange::RestartWith(uint32_t stop) {
  stop_stack_.assign(1, stop);
  Begin();
}

void MultiPointRange::Begin() {
  rule_->SortStops(stop_stack_);
  stack_.clear();
  if (!reader_.tree().empty())
    stack_.push_back({reader_.root(), 0, reader_.tree().root.height == 0});
}

absl::StatusOr<std::optional<MultiPointRange::Batch>> MultiPointRange::Next() {
  while (!stack_.empty()) {
    if (!reader_.IsCached(stack_.back().link)) {
      RETURN_IF_ERROR(ReadAhead());
      if (stack_.empty()) break;
    }
    const Pending next = stack_.back();
    stack_.pop_back();
    ASSIGN_OR_RETURN(const Node node, reader_.Visit(next.link));
    if (!node.is_leaf()) {
      Open(Inner(node), next.first_stop);
      continue;
    }
    Match(Leaf(node), next.first_stop);
    if (!matches_.empty()) return Batch{Leaf(node), matches_};
  }
  return std::nullopt;
}

absl::StatusOr<uint64_t> MultiPointRange::Count() {
  counting_ = !reader_.is_filtered();
  ASSIGN_OR_RETURN(const uint64_t read, RangeSearch::Count());
  return read + counted_unread_;
}

// Opens the nodes on top of the stack until only leaves are left there, and
// prefetches those.
absl::Status MultiPointRange::ReadAhead() {
  while (true) {
    const std::span<const Pending> top =
        std::span(stack_).last(std::min(stack_.size(), reader_.read_ahead()));
    const bool is_last = stop_stack_.size() > kMaxStopsAhead ||
                         std::ranges::all_of(top, &Pending::is_leaf);
    std::vector<Link> links;
    for (const Pending& pending : top) {
      if (is_last || !pending.is_leaf) links.push_back(pending.link);
    }
    reader_.Prefetch(links);
    if (is_last) return absl::OkStatus();
    RETURN_IF_ERROR(OpenInPlace(top.size()));
  }
}

// Replaces the inner nodes among the stack's last `count` by their children.
absl::Status MultiPointRange::OpenInPlace(size_t count) {
  const std::vector<Pending> top(stack_.end() - count, stack_.end());
  const size_t base = top.front().first_stop;
  const std::vector<uint32_t> stops(stop_stack_.begin() + base,
                                    stop_stack_.end());
  stack_.resize(stack_.size() - count);
  stop_stack_.resize(base);
  for (size_t i = 0; i < count; ++i) {
    const size_t first_stop = stop_stack_.size();
    const size_t end =
        i + 1 < count ? top[i + 1].first_stop - base : stops.size();
    stop_stack_.insert(stop_stack_.end(),
                       stops.begin() + (top[i].first_stop - base),
                       stops.begin() + end);
    if (top[i].is_leaf || first_stop > kMaxStopsAhead) {
      stack_.push_back({top[i].link, first_stop, top[i].is_leaf});
    } else {
      ASSIGN_OR_RETURN(const Node node, reader_.Visit(top[i].link));
      Open(Inner(node), first_stop);
    }
  }
  return absl::OkStatus();
}

void MultiPointRange::Open(Inner node, size_t first_stop) {
  const std::span<const uint32_t> stops =
      std::span(stop_stack_).subspan(first_stop);
  by_child_.Reset(stops.size());
  rule_->Distribute(node, stops, by_child_);
  stop_stack_.resize(first_stop);

  const ChildSet wanted = reader_.Children(node);
  for (int i = 0; i < node.size(); ++i) {
    if (by_child_.of(i).empty() || (wanted >> i & 1) == 0)
      continue;  // NodeOut.
    const double covered_within = by_child_.covered_within(i);
    if (counting_ && covered_within != kInfinity) {  // NodeIn.
      counted_unread_ += node.count(i);
      continue;
    }
    const Link child = reader_.child(node, i);
    reader_.pages().WarmCpuCache(child, Leaf::PositionBytes(node.dimensions()));
    stack_.push_back({child, stop_stack_.size(), node.height(i) == 0});
    for (const StopsByChild::NearStop& near_stop : by_child_.of(i)) {
      if (near_stop.squared_distance <= covered_within)
        stop_stack_.push_back(near_stop.stop);
    }
  }
  const size_t bytes =
      by_child_.bytes() + stop_stack_.size() * sizeof(uint32_t);
  if (bytes > tracked_bytes_)
    reader_.TrackMemory<char>(
        static_cast<int64_t>(bytes - std::exchange(tracked_bytes_, bytes)));
}

void MultiPointRange::Match(Leaf leaf, size_t first_stop) {
  const PointBlocks points = reader_.Points(leaf);
  windows_.clear();
  for (int i = 0; !stops_.times.empty() && i < points.count; ++i)
    windows_.push_back(
        Attributes(leaf.record(i), reader_.tree().space).window());
  PerPoint distances;
  PerPoint closest;
  std::fill_n(distances.begin(), PointBlocks::Padded(points.count), kInfinity);
  std::fill_n(closest.begin(), PointBlocks::Padded(points.count), 0);
  // The first of several stops that tie must claim the point.
  const std::span<uint32_t> stops = std::span(stop_stack_).subspan(first_stop);
  if (!std::ranges::is_sorted(stops)) std::ranges::sort(stops);
  for (const uint32_t stop : stops) {
    if (const std::optional<absl::Time> time = stops_.time(stop)) {
      ClaimActive(points, stop, *time, distances, closest);
      continue;
    }
    reader_.counters().distance_computations += points.count;
    reader_.kernels().claim_closer(
        points, stops_.position(stop, points.dimensions),
        stops_.squared_limits[stop], stop, distances.data(), closest.data());
  }
  stop_stack_.resize(first_stop);

  matches_.resize(points.count);
  size_t count = 0;
  for (int i = 0; i < points.count; ++i) {
    matches_[count] = {i, static_cast<uint32_t>(closest[i]), distances[i]};
    count += distances[i] != kInfinity ? 1 : 0;
  }
  matches_.resize(count);
}

// Does what the kernel claim_closer does, but only for the points that are
// active at `time`.
void MultiPointRange::ClaimActive(PointBlocks points, uint32_t stop,
                                  absl::Time time, PerPoint& distances,
                                  PerPoint& closest) const {
  PerPoint own;
  reader_.Distances(points, stops_.position(stop, points.dimensions),
                    own.data());
  for (int i = 0; i < points.count; ++i) {
    if (own[i] <= stops_.squared_limits[stop] && own[i] < distances[i] &&
        windows_[i].Contains(time)) {
      distances[i] = own[i];
      closest[i] = stop;
    }
  }
}

}  // namespace nigh
