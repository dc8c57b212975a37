#include "index/tree/subtree_rebuilder.h"

#include <algorithm>
#include <bitset>

#include "base/status_macros.h"
#include "index/tree/layouts/grouping.h"
#include "index/tree/packer.h"
#include "index/tree/pile.h"

namespace nigh {
namespace {

// Reorders `entries` into runs of at most kFanout, by the layout's rule.
std::vector<std::span<Entry>> GroupIntoNodes(std::span<Entry> entries,
                                             Layout layout) {
  if (entries.empty()) return {};
  if (entries.size() <= kFanout) return {entries};

  const std::vector<Entry> unordered(entries.begin(), entries.end());
  std::vector<GroupItem> items;
  GroupingOptions options = {GroupingOptions::kOverflow,
                             entries[0].box.dimensions(), kFanout};
  for (const Entry& entry : unordered) {
    items.push_back(GroupItem::Of(entry.box, items.size()));
    options.height = std::max(options.height, entry.height);
  }

  std::vector<std::span<Entry>> runs;
  std::span<Entry> rest = entries;
  for (const GroupItems group : GroupByLayout(layout, items, options)) {
    for (size_t i = 0; i < group.size(); ++i)
      rest[i] = unordered[group[i].index];
    runs.push_back(rest.first(group.size()));
    rest = rest.subspan(group.size());
  }
  RestorePileOrder(unordered, entries);
  return runs;
}

}  // namespace

absl::Status SubtreeRebuilder::Repack(const PlacementHint& hint, size_t depth,
                                      const Rows& removed, const Rows& added,
                                      std::vector<Entry>& out) {
  points_.Clear();
  RETURN_IF_ERROR(Dissolve(hint.replaced->link, depth, removed));
  for (const uint32_t row : added) points_.AddRow(edit_.added.row(row));
  return PackLoosely(points_, hint.replaced->height, hint, writer_, out);
}

absl::Status SubtreeRebuilder::Pack(const Rows& added, int max_height,
                                    const PlacementHint& hint,
                                    std::vector<Entry>& out) {
  if (added.size() == edit_.added.size())
    return PackLoosely(edit_.added, max_height, hint, writer_, out);
  points_.Clear();
  for (const uint32_t row : added) points_.AddRow(edit_.added.row(row));
  return PackLoosely(points_, max_height, hint, writer_, out);
}

// Gives up a subtree's pages, and keeps its points, except those removed.
absl::Status SubtreeRebuilder::Dissolve(const Link& link, size_t depth,
                                        const Rows& removed) {
  ASSIGN_OR_RETURN(const Node node, reader_.Read(link));
  writer_.Replace(link.id);
  if (node.is_leaf()) {
    const Leaf leaf(node);
    std::bitset<kMaxLeafCapacity> is_removed;
    for (const uint32_t row : removed) is_removed.set(map_.addresses[row].slot);
    for (int i = 0; i < leaf.size(); ++i) {
      if (!is_removed[i]) points_.Add(leaf.points(), i, leaf.record(i));
    }
    return absl::OkStatus();
  }

  std::array<Rows, kFanout> by_child;
  for (const uint32_t row : removed)
    by_child[map_.addresses[row].path[depth]].push_back(row);
  for (int i = 0; i < node.size(); ++i) {
    RETURN_IF_ERROR(
        Dissolve(reader_.child(Inner(node), i), depth + 1, by_child[i]));
  }
  return absl::OkStatus();
}

absl::Status SubtreeRebuilder::WriteParents(std::span<Entry> children,
                                            const PlacementHint& hint,
                                            uint64_t wear,
                                            std::vector<Entry>& out) {
  const std::vector<std::span<Entry>> groups =
      GroupIntoNodes(children, writer_.layout());
  for (size_t i = 0; i < groups.size(); ++i) {
    // The first parent keeps the old node's disk, and the others avoid it.
    std::vector<Entry> around;
    if (i > 0) {
      around.assign(out.end() - i, out.end());
      around.insert(around.end(), hint.siblings.begin(), hint.siblings.end());
    }
    ASSIGN_OR_RETURN(
        out.emplace_back(),
        writer_.WriteInner(groups[i], i == 0 ? hint : PlacementHint{around},
                           ClampWear(wear / groups.size())));
  }
  return absl::OkStatus();
}

}  // namespace nigh
