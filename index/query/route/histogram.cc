#include "index/query/route/histogram.h"

#include <algorithm>
#include <cmath>

#include "base/status_macros.h"

namespace nigh {
namespace {

// Bins much finer than leaves would add no information, and coarser ones would
// blur towns.
constexpr double kMaxBinsAcross = 512;

// Returns the fraction of `box` that is within `bin` on one axis.
double Share(BoxView box, BoxView bin, int axis) {
  const double low = box.low[axis];
  const double high = box.high[axis];
  if (low >= bin.low[axis] && high <= bin.high[axis]) return 1;
  const double overlap =
      std::min(high, bin.high[axis]) - std::max(low, bin.low[axis]);
  return overlap > 0 ? overlap / (high - low) : 0;
}

}  // namespace

Histogram::Histogram(TreeReader& reader) : reader_(reader) {
  const Tree& tree = reader.tree();
  const int axis = tree.root.box.LongestAxis();
  const double leaves = static_cast<double>(tree.size()) / tree.leaf_capacity;
  side_ = (tree.root.box.high()[axis] - tree.root.box.low()[axis]) /
          std::clamp(std::ceil(2 * std::sqrt(leaves)), 1.0, kMaxBinsAcross);
}

absl::StatusOr<double> Histogram::DensityAt(Coords position) {
  const Box& all = reader_.tree().root.box;
  Bin bin = {all, {0, 1}};
  std::array<int, 3> key = {};
  double slant = 1;
  if (reader_.tree().space.is_globe()) {
    const auto up = static_cast<int>(
        std::ranges::max_element(position, {},
                                 [](double x) { return std::abs(x); }) -
        position.begin());
    bin.axes = {(up + 1) % 3, (up + 2) % 3};
    bin.box.SetRange(up, position[up] < 0 ? -1 : 0, position[up] < 0 ? 0 : 1);
    key[2] = 2 * up + (position[up] < 0 ? 1 : 0);
    slant = std::abs(position[up]);
  }
  double area = 1;
  for (int i = 0; const int axis : bin.axes) {
    const double extent = all.high()[axis] - all.low()[axis];
    const double offset = position[axis] - all.low()[axis];
    if (offset < 0 || offset > extent || extent == 0) return 0;
    double place = std::floor(offset / side_);
    if (place * side_ >= extent) --place;  // The far edge is in the last bin.
    key[i++] = static_cast<int>(place);
    const double end = std::min((place + 1) * side_, extent);
    bin.box.SetRange(axis, all.low()[axis] + place * side_,
                     all.low()[axis] + end);
    area *= end - place * side_;
  }
  auto known = counts_.find(key);
  if (known == counts_.end()) {
    ASSIGN_OR_RETURN(const double count, Count(bin, reader_.root_entry()));
    known = counts_.emplace(key, count).first;
  }
  return known->second * slant / area;
}

absl::StatusOr<double> Histogram::Count(const Bin& bin, const Entry& subtree) {
  if (subtree.height == 0) {
    return static_cast<double>(subtree.count) *
           Share(subtree.box, bin.box, bin.axes[0]) *
           Share(subtree.box, bin.box, bin.axes[1]);
  }
  ASSIGN_OR_RETURN(const Node node, reader_.Visit(subtree.link));
  const PerChild distances = reader_.MinDistances(Inner(node), bin.box);
  absl::InlinedVector<Entry, 4> children;
  for (int i = 0; i < node.size(); ++i) {
    if (distances[i] == 0)
      children.push_back(reader_.child_entry(Inner(node), i));
  }
  double count = 0;
  for (const Entry& child : children) {
    ASSIGN_OR_RETURN(const double beneath, Count(bin, child));
    count += beneath;
  }
  return count;
}

}  // namespace nigh
