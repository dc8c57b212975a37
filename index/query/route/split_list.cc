#include "index/query/route/split_list.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace nigh {

SplitList::SplitList(const TreeReader& reader, int k, size_t max_splits)
    : reader_(reader),
      k_(k),
      max_splits_(max_splits),
      positions_(reader.tree().space.dimensions()) {
  members_.reserve(k + 64);
  splits_.reserve(max_splits + 1);
}

void SplitList::Begin(Vector start, Vector end) {
  start_ = std::move(start);
  end_ = std::move(end);
  direction_ = end_;
  for (size_t i = 0; i < start_.size(); ++i) direction_[i] -= start_[i];
  last_fraction_ = 1;
  is_first_piece_ = members_.empty();
  KeepIf(&Member::is_nearest);
  for (int i = 0; Member & member : members_) {
    member.at_start = true;
    member.progress =
        DotDifference(positions_.blocks().position(i++), start_, direction_);
  }
  Sweep();
}

std::vector<PointRef> SplitList::Nearest() const {
  std::vector<PointRef> nearest;
  for (const Member& member : members_) {
    if (member.is_nearest) nearest.push_back(member.point);
  }
  return nearest;
}

bool SplitList::MeetsVicinity(BoxView box) const {
  return std::ranges::any_of(splits_, [&](const Split& split) {
    ++reader_.counters().distance_computations;
    return MinDistance(box, BoxView::At(split.position)) < split.squared_radius;
  });
}

void SplitList::Offer(Leaf leaf) {
  const PointBlocks points = reader_.Points(leaf);
  PerPoint covered;

  const size_t padded = PointBlocks::Padded(points.count);
  std::fill_n(covered.begin(), padded, 0);
  for (const Split& split : splits_) {
    reader_.counters().distance_computations += points.count;
    reader_.kernels().mark_closer(points, split.position, split.squared_radius,
                                  covered.data());
  }
  for (const Member& member : members_) {
    if (member.point.leaf.id == leaf.page().id())
      covered[member.point.index] = 0;
  }

  std::array<int, kMaxLeafCapacity> newcomers;
  size_t count = 0;
  for (int i = 0; i < points.count; ++i) {
    newcomers[count] = i;
    count += covered[i] > 0 ? 1 : 0;
  }
  for (const int i : std::span(newcomers).first(count)) {
    const Vector position = points.position(i);
    positions_.Add(position);
    members_.push_back(
        {.point = reader_.point(leaf, i),
         .progress = DotDifference(position, start_, direction_)});
  }
  if (count > 0) Sweep();
}

// Rebuilds the list from the start of the piece.
void SplitList::Sweep() {
  if (is_first_piece_) ChooseAtStart();
  marks_.assign(PointBlocks::Padded(members_.size()), 0);
  for (int i = 0; i < std::ssize(members_); ++i) {
    members_[i].was_nearest = false;
    SetNearest(i, members_[i].at_start);
  }
  splits_.clear();
  if (std::ssize(members_) < k_) {
    splits_.push_back({0, start_, kInfinity});
    return;
  }

  splits_.push_back({0, start_, Measure(start_).inside_distance});
  while (!is_first_piece_) {
    BoundaryPair swap = {};
    const Split& split =
        splits_.emplace_back(NextSplit(splits_.back().fraction, swap));
    if (!split.swap) break;
    SetNearest(swap.inside, false);
    SetNearest(swap.outside, true);
    if (splits_.size() >= max_splits_ && split.fraction > 0) {
      last_fraction_ = split.fraction;
      break;
    }
  }
  KeepIf(&Member::was_nearest);
  max_squared_radius_ =
      std::ranges::max_element(splits_, {}, &Split::squared_radius)
          ->squared_radius;
}

void SplitList::ChooseAtStart() {
  std::vector<double> distances(PointBlocks::Padded(members_.size()));
  reader_.Distances(positions_.blocks(), start_, distances.data());
  std::vector<int> order(members_.size());
  std::iota(order.begin(), order.end(), 0);
  const auto kept = std::min<size_t>(k_, order.size());
  std::ranges::nth_element(order, order.begin() + kept, {},
                           [&](int i) { return distances[i]; });
  for (size_t i = 0; i < order.size(); ++i)
    members_[order[i]].at_start = i < kept;
}

// Finds the next split by Newton's method, backward from the end. Call the
// current k nearest insiders, and the other members outsiders. If an outsider
// is closer than an insider at some position, the next split is no later than
// where those two cross. A few such steps reach the split, whereas trying every
// pair would take k steps for each outsider.
SplitList::Split SplitList::NextSplit(double after, BoundaryPair& swap) {
  // A new point can only move the first split earlier. The search still starts
  // at the piece's end, because from the last cut it would find that position
  // but not the swap there.
  const bool is_only_split =
      max_splits_ == kFirstSplitOnly && splits_.size() == 1;
  Split split = {is_only_split ? 1 : last_fraction_};
  while (true) {
    split.position = At(split.fraction);
    const BoundaryPair boundary = Measure(split.position);
    split.squared_radius = boundary.inside_distance;
    if (boundary.outside_distance >= split.squared_radius) return split;
    const std::optional<double> crossing = Crossing(boundary);
    if (!crossing || std::max(*crossing, after) >= split.fraction) return split;
    split.fraction = std::max(*crossing, after);
    split.swap = {members_[boundary.inside].point,
                  members_[boundary.outside].point};
    swap = boundary;
  }
}

BoundaryPair SplitList::Measure(Coords position) const {
  reader_.counters().distance_computations += members_.size();
  return reader_.kernels().find_boundary(positions_.blocks(), position,
                                         marks_.data());
}

void SplitList::SetNearest(int member, bool is_nearest) {
  members_[member].is_nearest = is_nearest;
  members_[member].was_nearest |= is_nearest;
  marks_[member] = is_nearest ? 1 : 0;
}

// Returns the fraction at which the piece crosses the two points' bisector, or
// nullopt unless the outsider is getting closer. Each swap thus raises the
// insiders' total progress, so a sweep ends whatever the rounding. The formula
// uses the points' difference, so it is precise however far they are from the
// start.
std::optional<double> SplitList::Crossing(BoundaryPair boundary) const {
  const PointBlocks blocks = positions_.blocks();
  double lead = 0;
  double gain = 0;
  for (int axis = 0; axis < blocks.dimensions; ++axis) {
    const double in = blocks.coordinate(boundary.inside, axis);
    const double out = blocks.coordinate(boundary.outside, axis);
    lead += (out - in) * ((out - start_[axis]) + (in - start_[axis]));
    gain += 2 * (out - in) * direction_[axis];
  }
  if (gain <= 0 || members_[boundary.outside].progress <=
                       members_[boundary.inside].progress) {
    return std::nullopt;
  }
  return lead / gain;
}

Vector SplitList::At(double fraction) const {
  if (fraction == 1) return end_;
  Vector position = start_;
  for (size_t i = 0; i < position.size(); ++i) {
    position[i] += fraction * direction_[i];
  }
  return position;
}

void SplitList::KeepIf(bool Member::* flag) {
  for (int i = positions_.size() - 1; i >= 0; --i) {
    if (members_[i].*flag) continue;
    positions_.SwapRemove(i);
    members_[i] = members_.back();
    members_.pop_back();
  }
}

}  // namespace nigh
