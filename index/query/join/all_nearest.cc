#include "index/query/join/all_nearest.h"

#include <algorithm>
#include <ranges>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "base/status_macros.h"
#include "index/query/baselines/join/batched_leaf_joiner.h"
#include "index/query/join/leaf_joiner.h"
#include "index/query/join/missing_pages.h"

namespace nigh {
namespace {

std::vector<Pairing> WholeTrees(const TreeReader& origins,
                                const TreeReader& targets,
                                const JoinOptions& options) {
  if (origins.tree().empty()) return {};
  Pairing pairing{origins.root_entry(), {}, options.squared_limit};
  if (!targets.tree().empty()) pairing.targets.push_back(targets.root_entry());
  return {pairing};
}

// Gives `joiner` each leaf of origins that is left in `descent`.
template <typename Joiner>
absl::Status JoinLeaves(JoinDescent& descent, TreeReader& origins,
                        TreeReader& targets, Joiner joiner) {
  std::vector<Pairing> leaves;
  do {
    // Take one leaf at a time while pages are cached. After a miss, take as
    // many as fill one prefetch.
    leaves.clear();
    MissingPages missing(origins, targets, MissingPages::kAll);
    do {
      ASSIGN_OR_RETURN(std::optional<Pairing> leaf, descent.Next(0));
      if (!leaf) break;
      missing.Add(leaves.emplace_back(*std::move(leaf)));
    } while (!missing.empty() && !missing.is_full() &&
             leaves.size() < origins.read_ahead());
    missing.Read();
    for (const Pairing& leaf : leaves) RETURN_IF_ERROR(joiner.Join(leaf));
  } while (!leaves.empty());
  return joiner.Finish();
}

}  // namespace

JoinDescent::JoinDescent(TreeReader& origins, TreeReader& targets,
                         const JoinOptions& options)
    : JoinDescent(origins, targets, options,
                  WholeTrees(origins, targets, options)) {}

JoinDescent::JoinDescent(TreeReader& origins, TreeReader& targets,
                         const JoinOptions& options, std::vector<Pairing> start)
    : origins_(origins),
      targets_(targets),
      options_(options),
      stack_(std::move(start)) {
  std::ranges::reverse(stack_);
}

absl::StatusOr<std::optional<Pairing>> JoinDescent::Next(uint64_t max_origins) {
  while (!stack_.empty()) {
    Pairing next = std::move(stack_.back());
    stack_.pop_back();
    if (next.origins.height == 0 || next.origins.count <= max_origins)
      return next;
    RETURN_IF_ERROR(Open(next));
  }
  return std::nullopt;
}

absl::StatusOr<std::vector<Pairing>> JoinDescent::NextPart(uint64_t origins) {
  std::vector<Pairing> part;
  for (uint64_t count = 0; 2 * count <= origins;) {
    ASSIGN_OR_RETURN(std::optional<Pairing> next, Next(origins));
    if (!next) break;
    count += next->origins.count;
    part.push_back(*std::move(next));
  }
  return part;
}

absl::Status JoinDescent::Open(const Pairing& pairing) {
  ReadInnerPages({&pairing, 1});
  ASSIGN_OR_RETURN(const Node node, origins_.Visit(pairing.origins.link));
  absl::InlinedVector<Entry, kFanout> children;
  const ChildSet wanted = origins_.Children(Inner(node));
  for (int i = node.size() - 1; i >= 0; --i) {
    if ((wanted >> i & 1) != 0)
      children.push_back(origins_.child_entry(Inner(node), i));
  }
  for (Entry& child : children) {
    if (options_.algorithm == JoinAlgorithm::kBatched) {
      // Only the origins descend: each leaf searches the targets from the root.
      stack_.push_back(
          {std::move(child), pairing.targets, pairing.squared_bound});
      continue;
    }
    ASSIGN_OR_RETURN(stack_.emplace_back(),
                     Refine(pairing, std::move(child), options_, targets_));
  }
  ReadInnerPages(std::span(stack_).last(children.size()));
  return absl::OkStatus();
}

// Prefetches the inner pages that opening `pairings` will need.
void JoinDescent::ReadInnerPages(std::span<const Pairing> pairings) {
  MissingPages missing(origins_, targets_, MissingPages::kInner);
  for (const Pairing& pairing : pairings | std::views::reverse) {
    if (pairing.origins.height > 0 && !missing.is_full()) missing.Add(pairing);
  }
  missing.Read();
}

absl::Status JoinPart(std::vector<Pairing> part, TreeReader& origins,
                      TreeReader& targets, const JoinOptions& options,
                      JoinSink emit) {
  JoinDescent descent(origins, targets, options, std::move(part));
  if (options.algorithm == JoinAlgorithm::kBatched) {
    return JoinLeaves(descent, origins, targets,
                      BatchedLeafJoiner(origins, targets, options, emit));
  }
  return JoinLeaves(descent, origins, targets,
                    LeafJoiner(origins, targets, options, emit));
}

}  // namespace nigh
