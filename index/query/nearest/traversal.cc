#include "index/query/nearest/traversal.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "base/status_macros.h"

namespace nigh {
namespace {

// Returns a distance, and how many of the branch's points must lie within it.
std::pair<double, uint64_t> GuaranteeOf(const Branch& branch,
                                        ReadOrder::Pruning pruning) {
  if (pruning == ReadOrder::kByMinMaxDist) return {branch.min_max_distance, 1};
  return {branch.max_distance, branch.count};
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
      kth_distance_(options.k),
      found_(options.k, bound_) {
  Branches branches;
  for (const Entry& entry : subtrees) {
    if (entry.count == 0) continue;
    reader_.counters().distance_computations += 2;
    const double max_distance = MaxDistance(entry.box, from, reader.metric());
    branches.push_back(
        {MinDistance(entry.box, BoxView::At(from), reader.metric()),
         max_distance, max_distance, entry.count, entry.height, entry.link});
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
    return branch.min_distance >= bound_;
  };
  rest_of_step_.erase(rest_of_step_.begin(), std::ranges::partition_point(
                                                 rest_of_step_, is_ruled_out));
  if (rest_of_step_.empty()) {
    order_->TakeStep({bound_, found_.points()}, rest_of_step_);
    std::ranges::sort(rest_of_step_, std::greater());
  }
  const size_t size = std::min(rest_of_step_.size(), reader_.read_ahead());
  step_.assign(rest_of_step_.rbegin(), rest_of_step_.rbegin() + size);
  rest_of_step_.resize(rest_of_step_.size() - size);
}

absl::Status Traversal::Visit(const Branch& branch) {
  // Another page of the same step may have ruled this branch out.
  if (branch.min_distance >= bound_) return absl::OkStatus();
  ASSIGN_OR_RETURN(const Node node, reader_.Visit(branch.link));
  if (pruning_ != ReadOrder::kByPointsAlone) {
    const auto [distance, points] = GuaranteeOf(branch, pruning_);
    kth_distance_.Remove(distance, points);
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
  const PerChild min_distance = reader_.MinDistances(node, at);
  const PerChild max_distance = reader_.MaxDistances(node, at);
  // From one position, NXNDIST is MINMAXDIST.
  const PerChild min_max_distance = pruning_ == ReadOrder::kByPointsAlone
                                        ? max_distance
                                        : reader_.NxnDistances(node, at);
  absl::InlinedVector<Branch, kFanout> children;
  for (int i = 0; i < node.size(); ++i) {
    if (min_distance[i] >= bound_) continue;
    // Under a filter the number of matches is unknown, so guess one.
    const uint64_t count = reader_.is_filtered() ? 1 : node.count(i);
    children.push_back({min_distance[i], min_max_distance[i], max_distance[i],
                        count, node.height(i), reader_.child(node, i)});
  }
  Add(children);
}

void Traversal::Add(std::span<const Branch> branches) {
  if (pruning_ != ReadOrder::kByPointsAlone) {
    for (const Branch& branch : branches) {
      const auto [distance, points] = GuaranteeOf(branch, pruning_);
      kth_distance_.Add(distance, points);
    }
    TightenBound();
  }
  for (const Branch& branch : branches) {
    if (branch.min_distance >= bound_) continue;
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
    if (pruning_ != ReadOrder::kByPointsAlone)
      kth_distance_.Add(distances[i], 1);
  }
  TightenBound();
}

// The k-th point may lie exactly at kth_distance_, and bound_ is exclusive.
void Traversal::TightenBound() {
  bound_ = std::min(bound_, std::nextafter(kth_distance_.bound(), kInfinity));
}

}  // namespace nigh
