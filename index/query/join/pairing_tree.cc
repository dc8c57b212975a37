#include "index/query/join/pairing_tree.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"

namespace nigh {

absl::Status PairingTree::Build(std::span<const Entry> targets,
                                TreeReader& reader) {
  links_.resize(targets.size());
  std::ranges::transform(targets, links_.begin(), &Entry::link);
  reader.Prefetch(links_);

  nodes_.clear();
  groups_.clear();
  for (size_t first = 0; first < targets.size(); first += kFanout) {
    const auto group = targets.subspan(
        first, std::min<size_t>(kFanout, targets.size() - first));
    nodes_.push_back(Inner::Encode(group, 0, groups_.emplace_back()));
    for (int i = 0; const Entry& entry : group) {
      ASSIGN_OR_RETURN(const Node node, reader.Read(entry.link));
      nodes_.back()->slot(i++).store(&node.page(), std::memory_order_relaxed);
    }
  }
  if (groups_.size() > 1) {
    Entry whole;
    PagePtr root = Inner::Encode(groups_, 0, whole);
    for (int i = 0; const PagePtr& node : nodes_) {
      root->slot(i++).store(node.get(), std::memory_order_relaxed);
    }
    nodes_.push_back(std::move(root));
  }
  return absl::OkStatus();
}

}  // namespace nigh
