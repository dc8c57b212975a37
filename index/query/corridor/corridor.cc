#include "index/query/corridor/corridor.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "base/status_macros.h"

namespace nigh {

Corridor::Corridor(TreeReader& reader, std::span<const Vector> route,
                   const CorridorOptions& options)
    : reader_(reader),
      route_(reader.tree().space, route,
             reader.counters().distance_computations),
      bound_(std::nextafter(options.squared_limit, kInfinity)) {
  if (options.k > 0) best_.emplace(options.k, bound_);
  if (!reader.tree().empty()) nodes_.push_back({0, reader.root()});
}

absl::StatusOr<std::optional<CorridorMatch>> Corridor::Next() {
  if (best_) RETURN_IF_ERROR(FindBest());
  while (!nodes_.empty() &&
         (found_.empty() || nodes_.front().key < found_.front().offset))
    RETURN_IF_ERROR(VisitFirst());
  if (found_.empty()) return std::nullopt;
  std::ranges::pop_heap(found_, std::greater(), &CorridorMatch::offset);
  const CorridorMatch next = found_.back();
  found_.pop_back();
  reader_.TrackMemory<CorridorMatch>(-1);
  return next;
}

absl::Status Corridor::FindBest() {
  while (!nodes_.empty() && nodes_.front().key < bound_)
    RETURN_IF_ERROR(VisitFirst());
  nodes_.clear();
  if (const auto best = std::exchange(best_, std::nullopt)) {
    for (const CorridorMatch& match : best->points()) AddFound(match);
  }
  return absl::OkStatus();
}

absl::Status Corridor::VisitFirst() {
  if (!reader_.IsCached(nodes_.front().link)) ReadAhead();
  std::ranges::pop_heap(nodes_, std::greater(), &QueuedNode::order);
  const QueuedNode first = nodes_.back();
  nodes_.pop_back();
  reader_.TrackMemory<QueuedNode>(-1);
  ASSIGN_OR_RETURN(const Node node, reader_.Visit(first.link));
  if (node.is_leaf()) {
    Measure(Leaf(node));
  } else {
    Open(Inner(node));
  }
  return absl::OkStatus();
}

// The front of the heap's array is roughly the next nodes to visit. A search by
// radius needs them all. A search for the k closest may not, so it reads only
// one page from each disk.
void Corridor::ReadAhead() {
  std::vector<Link> links;
  for (const QueuedNode& node :
       std::span(nodes_).first(std::min(nodes_.size(), reader_.read_ahead()))) {
    if (!best_ || node.key < bound_) links.push_back(node.link);
  }
  if (best_) {
    reader_.PrefetchRound(links);
  } else {
    reader_.Prefetch(links);
  }
}

void Corridor::Open(Inner node) {
  const ChildSet wanted = reader_.Children(node);
  for (int i = 0; i < node.size(); ++i) {
    const std::optional<double> key =
        (wanted >> i & 1) != 0 ? KeyOf(node.box(i)) : std::nullopt;
    if (!key) continue;
    nodes_.push_back({*key, reader_.child(node, i), node.height(i)});
    reader_.TrackMemory<QueuedNode>(1);
    std::ranges::push_heap(nodes_, std::greater(), &QueuedNode::order);
  }
}

// Returns the box's key, or nullopt if it is out of reach. Both come from the
// ball around the box.
std::optional<double> Corridor::KeyOf(const Box& box) {
  // A pile's distance needs no margin for rounding, because its points would be
  // measured in just this way. A pile that ties with the k-th is thus skipped.
  if (best_ && std::ranges::equal(box.low(), box.high())) {
    const auto closest = ClosestWithinBound(box.low());
    if (!closest) return std::nullopt;
    return closest->squared_distance;
  }
  const Vector centre = box.Centre();
  const double radius = std::sqrt(box.SquaredDiagonal()) / 2 * (1 + 1e-12) +
                        4 * route_.RoundingAt(centre);
  const double reach = std::sqrt(bound_) + radius;
  const auto closest = route_.ClosestTo(centre, reach);
  if (!closest) return std::nullopt;
  const double distance = std::sqrt(closest->squared_distance);
  if (best_) return std::pow(std::max(distance - radius, 0.0), 2);
  // A leg farther from the centre than this cannot be the closest to any point
  // in the ball.
  const Leg* earliest =
      route_.FirstWithin(centre, std::min(reach, distance + 2 * radius));
  return (earliest ? earliest : closest->leg)->LeastOffset(centre, radius);
}

// The bound never grows, so one result serves all the points of a pile.
std::optional<Polyline::Closest> Corridor::ClosestWithinBound(Coords position) {
  if (!std::ranges::equal(position, last_position_)) {
    last_position_.assign(position.begin(), position.end());
    last_closest_ = route_.ClosestTo(position, std::sqrt(bound_));
  }
  if (!last_closest_ || last_closest_->squared_distance >= bound_)
    return std::nullopt;
  return last_closest_;
}

void Corridor::Measure(Leaf leaf) {
  const PointBlocks points = reader_.Points(leaf);
  for (int i = 0; i < points.count; ++i) {
    if (!points.has(i)) continue;
    const Vector position = points.position(i);
    const auto closest = ClosestWithinBound(position);
    if (!closest) continue;
    const CorridorMatch match = {closest->squared_distance,
                                 closest->leg->OffsetOf(position),
                                 reader_.point(leaf, i)};
    if (best_) {
      best_->Add(match);
      bound_ = best_->bound();
    } else {
      AddFound(match);
    }
  }
}

void Corridor::AddFound(const CorridorMatch& match) {
  found_.push_back(match);
  reader_.TrackMemory<CorridorMatch>(1);
  std::ranges::push_heap(found_, std::greater(), &CorridorMatch::offset);
}

}  // namespace nigh
