#include "index/query/route/route_frontier.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "base/status_macros.h"

namespace nigh {

absl::Status RouteFrontier::OfferLeaves(SplitList& list, double start_offset,
                                        double end_offset) {
  reader_.Refresh();
  RETURN_IF_ERROR(PutToSleep(list.splits().front(), start_offset));
  while (!asleep_.empty() && asleep_.front().wake_offset <= end_offset) {
    std::ranges::pop_heap(asleep_, std::greater(), &OpenNode::wake_offset);
    awake_.push_back(asleep_.back());
    asleep_.pop_back();
  }

  Box piece(reader_.tree().space.dimensions());
  piece.Include(list.splits().front().position);
  piece.Include(list.splits().back().position);
  queue_.clear();
  for (int i = 0; i < std::ssize(awake_); ++i) {
    RETURN_IF_ERROR(Enqueue(i, piece, list));
  }
  if (const bool first_time = !std::exchange(started_, true);
      first_time || reader_.tree().root.height == 0) {
    RETURN_IF_ERROR(Enter(reader_.root(), first_time, piece, list));
  }

  // These are the paper's three heuristics: visit the nearest child first, skip
  // those beyond the largest radius, and open only those that meet a vicinity
  // circle.
  while (!queue_.empty() &&
         queue_.front().distance < list.max_squared_radius()) {
    std::ranges::pop_heap(queue_, std::greater(), &Child::distance);
    const Child child = queue_.back();
    queue_.pop_back();
    OpenNode& open = awake_[child.parent_index];
    ASSIGN_OR_RETURN(const Node node, reader_.Read(open.node));
    const Inner parent(node);
    if (!list.MeetsVicinity(parent.box(child.index))) continue;
    const uint32_t bit = 1U << child.index;
    const bool first_time = (open.seen & bit) == 0;
    open.seen |= bit;
    if (parent.height(child.index) > 0) open.opened |= bit;
    const Link link = reader_.child(parent, child.index);
    if (!reader_.IsCached(link)) RETURN_IF_ERROR(ReadWithQueue(link, list));
    RETURN_IF_ERROR(Enter(link, first_time, piece, list));
  }
  return absl::OkStatus();
}

// Reads a page together with those that the list needs at present. The front of
// the heap's array is roughly the nearest children.
absl::Status RouteFrontier::ReadWithQueue(const Link& link,
                                          const SplitList& list) {
  if (list.max_squared_radius() == kInfinity) return absl::OkStatus();
  const ptrdiff_t count = std::min<ptrdiff_t>(
      std::ssize(queue_), ptrdiff_t{4} * (reader_.disk_count() - 1));
  std::vector<Child> queue(queue_.begin(), queue_.begin() + count);
  std::ranges::sort(queue, {}, &Child::distance);
  std::vector<Link> links = {link};
  for (const Child& child : queue) {
    ASSIGN_OR_RETURN(const Node node,
                     reader_.Read(awake_[child.parent_index].node));
    if (list.MeetsVicinity(Inner(node).box(child.index)))
      links.push_back(reader_.child(Inner(node), child.index));
  }
  reader_.PrefetchRound(links);
  return absl::OkStatus();
}

// Puts each node that was awake for the last piece to sleep for as long as is
// safe.
absl::Status RouteFrontier::PutToSleep(const SplitList::Split& start,
                                       double start_offset) {
  const double radius = std::sqrt(start.squared_radius);
  for (OpenNode& open : awake_) {
    ASSIGN_OR_RETURN(const Node node, reader_.Read(open.node));
    const PerChild distances =
        reader_.MinDistances(Inner(node), BoxView::At(start.position));
    double nearest = kInfinity;
    for (int i = 0; i < node.size(); ++i) {
      if ((open.opened >> i & 1) == 0)
        nearest = std::min(nearest, distances[i]);
    }
    if (nearest == kInfinity) continue;
    // The factor is just under a half, to allow for rounding.
    open.wake_offset = start_offset + 0.499 * (std::sqrt(nearest) - radius);
    asleep_.push_back(open);
    std::ranges::push_heap(asleep_, std::greater(), &OpenNode::wake_offset);
  }
  awake_.clear();
  return absl::OkStatus();
}

absl::Status RouteFrontier::Enqueue(int parent_index, const Box& piece,
                                    const SplitList& list) {
  ASSIGN_OR_RETURN(const Node node, reader_.Read(awake_[parent_index].node));
  const PerChild distances = reader_.MinDistances(Inner(node), piece);
  for (int i = 0; i < node.size(); ++i) {
    if (distances[i] < list.max_squared_radius() &&
        (awake_[parent_index].opened >> i & 1) == 0) {
      queue_.push_back({distances[i], parent_index, i});
      std::ranges::push_heap(queue_, std::greater(), &Child::distance);
    }
  }
  return absl::OkStatus();
}

absl::Status RouteFrontier::Enter(const Link& link, bool first_time,
                                  const Box& piece, SplitList& list) {
  ASSIGN_OR_RETURN(const Node node,
                   first_time ? reader_.Visit(link) : reader_.Read(link));
  if (node.is_leaf()) {
    list.Offer(Leaf(node));
    return absl::OkStatus();
  }
  reader_.TrackMemory<OpenNode>(1);
  awake_.push_back({.node = reader_.pages().LinkTo(node.page())});
  return Enqueue(static_cast<int>(awake_.size()) - 1, piece, list);
}

}  // namespace nigh
