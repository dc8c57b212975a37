#include "index/query/nearest/traversal.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "base/status_macros.h"

namespace nigh {
namespace {

// Within what distance a branch is sure to have how many points.
std::pair<double, uint64_t> PromiseOf(const Branch& branch,
                                      ReadOrder::Pruning pruning) {
  if (pruning == ReadOrder::kByMinMaxDist) return {branch.one_within, 1};
  return {branch.farthest, branch.count};
}

}  // namespace

Traversal::Traversal(TreeReader& reader, const NearestOptions& options,
                     Coords from, std::span<const Entry> subtrees)
    : reader_(reader),
      from_(ToVector(from)),
      order_(ReadOrder::For(options, reader)),
      pruning_(reader.is_filtered() ? ReadOrder::kByPointsAlone
                                    : order_->pruning()),
      bound_(options.bound()),
      promises_(options.k),
      found_(options.k, bound_) {
  Branches branches;
  for (const Entry& entry : subtrees) {
    if (entry.count == 0) continue;
    reader_.counters().distance_computations += 2;
    const double farthest = MaxDistance(entry.box, from, reader.metric());
    branches.push_back(
        {MinDistance(entry.box, BoxView::At(from), reader.metric()), farthest,
         farthest, entry.count, entry.height, entry.link});
  }
  Add(branches);
}

absl::Status Traversal::Advance() {
  const auto is_cached = [&](const Branch& branch) {
    return reader_.IsCached(branch.link);
  };
  do {
    for (const Branch& branch : step_) RETURN_IF_ERROR(Visit(branch));
    TakeStep();
  } while (!step_.empty() && std::ranges::all_of(step_, is_cached));
  if (step_.empty()) found_.Sort();
  return absl::OkStatus();
}

void Traversal::TakeStep() {
  const auto is_ruled_out = [&](const Branch& branch) {
    return branch.nearest >= bound_;
  };
  later_.erase(later_.begin(),
               std::ranges::partition_point(later_, is_ruled_out));
  if (later_.empty()) {
    order_->TakeStep({bound_, found_.points()}, later_);
    std::ranges::sort(later_, std::greater());
  }
  const size_t size = std::min(later_.size(), reader_.read_ahead());
  step_.assign(later_.rbegin(), later_.rbegin() + size);
  later_.resize(later_.size() - size);
}

absl::Status Traversal::Visit(const Branch& branch) {
  // Another page of its step may have ruled it out.
  if (branch.nearest >= bound_) return absl::OkStatus();
  ASSIGN_OR_RETURN(const Node node, reader_.Visit(branch.link));
  if (pruning_ != ReadOrder::kByPointsAlone) {
    const auto [distance, points] = PromiseOf(branch, pruning_);
    promises_.Withdraw(distance, points);
  }
  if (node.is_leaf()) {
    Offer(Leaf(node));
  } else {
    Open(Inner(node));
  }
  return absl::OkStatus();
}

void Traversal::Open(Inner node) {
  const BoxView at = BoxView::At(from_);
  const PerChild nearest = reader_.MinDistances(node, at);
  const PerChild farthest = reader_.MaxDistances(node, at);
  // From one position, NXNDIST is MINMAXDIST.
  const PerChild one_within = pruning_ == ReadOrder::kByPointsAlone
                                  ? farthest
                                  : reader_.NxnDistances(node, at);
  absl::InlinedVector<Branch, kFanout> children;
  for (int i = 0; i < node.size(); ++i) {
    if (nearest[i] >= bound_) continue;
    // Of what a filter leaves, the best guess is one point.
    const uint64_t count = reader_.is_filtered() ? 1 : node.count(i);
    children.push_back({nearest[i], one_within[i], farthest[i], count,
                        node.height(i), reader_.child(node, i)});
  }
  Add(children);
}

void Traversal::Add(std::span<const Branch> branches) {
  if (pruning_ != ReadOrder::kByPointsAlone) {
    for (const Branch& branch : branches) {
      const auto [distance, points] = PromiseOf(branch, pruning_);
      promises_.Add(distance, points);
    }
    TightenBound();
  }
  for (const Branch& branch : branches) {
    if (branch.nearest >= bound_) continue;
    order_->Add(branch);
    ++branch_count_;
  }
}

void Traversal::Offer(Leaf leaf) {
  PerPoint distances;
  reader_.Distances(reader_.Points(leaf), from_, distances.data());
  for (int i = 0; i < leaf.size(); ++i) {
    if (distances[i] >= bound_) continue;
    found_.Add({distances[i], reader_.point(leaf, i)});
    bound_ = std::min(bound_, found_.bound());
    if (pruning_ != ReadOrder::kByPointsAlone) promises_.Add(distances[i], 1);
  }
  TightenBound();
}

// A promised point may lie at the very distance that was promised.
void Traversal::TightenBound() {
  bound_ = std::min(bound_, std::nextafter(promises_.bound(), kInfinity));
}

}  // namespace nigh
