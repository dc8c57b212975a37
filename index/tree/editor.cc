#include "index/tree/editor.h"

#include <algorithm>
#include <array>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "index/tree/choose_subtree.h"
#include "index/tree/layouts/grouping.h"
#include "index/tree/node_writer.h"
#include "index/tree/packer.h"
#include "index/tree/point_lookup.h"
#include "index/tree/tree_reader.h"

namespace nigh {
namespace {

// A write repacks no subtree larger than this, which bounds how long it takes.
constexpr uint64_t kMaxRepackPoints = uint64_t{1} << 18;
constexpr uint64_t kMaxRepackBytes = uint64_t{16} << 20;

// Writes in an unlucky order can add a level for every few points. When a tree
// reaches kTooTall, all its nodes above kTallestKept are removed and their
// children are grouped again.
constexpr int kTooTall = kMaxHeight / 2;
constexpr int kTallestKept = kTooTall * 3 / 4;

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
  for (const GroupItems group : GroupByLayout(layout, items, options)) {
    for (size_t i = 0; i < group.size(); ++i)
      entries[i] = unordered[group[i].index];
    runs.push_back(entries.first(group.size()));
    entries = entries.subspan(group.size());
  }
  return runs;
}

// Applies an edit in one descent, copying each page that changes and the path
// above it.
class Editor {
 public:
  Editor(const Tree& tree, const TreeEdit& edit, PageWriter& pages)
      : edit_(edit),
        reader_(tree, counters_),
        writer_(pages, tree),
        removals_(edit.removed) {}

  absl::StatusOr<Entry> Run() {
    std::vector<Entry> roots;
    if (reader_.tree().empty()) {
      RETURN_IF_ERROR(PackLoosely(edit_.added, kMaxHeight, {}, writer_, roots));
    } else {
      RETURN_IF_ERROR(Edit(reader_.root_entry(), {}, AllRows(edit_.removed),
                           AllRows(edit_.added), roots)
                          .status());
    }
    RETURN_IF_ERROR(removals_.CheckAllFound());
    while (roots.size() > 1) {
      std::vector<Entry> children = std::exchange(roots, {});
      RETURN_IF_ERROR(WriteParents(children, {}, 0, roots));
    }
    if (roots.empty()) return Entry();
    roots[0].link = {roots[0].link.id};
    roots[0].summary = Summary(roots[0].summary.expiry());
    return roots[0];
  }

 private:
  // Appends to `out` what becomes of a subtree: nothing, one subtree or
  // several. Returns whether the subtree changed. It may not have, because a
  // point to remove can lie in several overlapping boxes, and only one of them
  // holds it.
  absl::StatusOr<bool> Edit(const Entry& entry, std::span<const Entry> siblings,
                            const Rows& removed, const Rows& added,
                            std::vector<Entry>& out) {
    const bool is_regrouped =
        reader_.tree().root.height >= kTooTall && entry.height > kTallestKept;
    if (!is_regrouped && added.empty() && removals_.AreAllFound(removed)) {
      out.push_back(entry);
      return false;
    }
    ASSIGN_OR_RETURN(const Node node, reader_.Visit(entry.link));
    const uint64_t wear =
        node.header().wear + std::max(removed.size(), added.size());
    const bool is_worn = 2 * wear > entry.count &&
                         entry.count <= kMaxRepackPoints &&
                         entry.bytes <= kMaxRepackBytes;
    const PlacementHint hint = {siblings, &entry};
    if (node.is_leaf() || (is_worn && !is_regrouped))
      return Repack(hint, added, out);

    const Inner inner(node);
    const std::array<Rows, kFanout> removed_by_child =
        removals_.SplitByChild(reader_, inner, removed);
    const auto [added_by_child, by_empty_cell] =
        ChooseSubtrees(reader_, inner, edit_.added, added);
    absl::InlinedVector<Entry, kFanout> old_children;
    for (int i = 0; i < inner.size(); ++i) {
      old_children.push_back(reader_.child_entry(inner, i));
    }
    inner.FillSummaries(old_children);

    for (int i = 0; i < inner.size(); ++i) {
      if (!removed_by_child[i].empty() || !added_by_child[i].empty())
        reader_.pages().WarmCpuCache(
            old_children[i].link, 2 * Leaf::PositionBytes(inner.dimensions()));
    }
    std::vector<Entry> children;
    children.reserve(kFanout + 1);
    RETURN_IF_ERROR(PackNewCells(by_empty_cell, entry.height - 1,
                                 {old_children}, children));
    bool changed = is_regrouped || !by_empty_cell.empty();
    for (size_t i = 0; i < old_children.size(); ++i) {
      ASSIGN_OR_RETURN(const bool child_changed,
                       Edit(old_children[i], old_children, removed_by_child[i],
                            added_by_child[i], children));
      changed |= child_changed;
    }
    if (!changed) {
      out.push_back(entry);
      return false;
    }
    writer_.Replace(entry.link.id);
    if (is_regrouped) {
      out.insert(out.end(), children.begin(), children.end());
    } else {
      RETURN_IF_ERROR(WriteParents(children, hint, wear, out));
    }
    return true;
  }

  absl::Status PackNewCells(const std::vector<Rows>& by_empty_cell,
                            int max_height, const PlacementHint& hint,
                            std::vector<Entry>& out) {
    for (const Rows& rows : by_empty_cell) {
      repacked_.Clear();
      for (const uint32_t row : rows) repacked_.AddRow(edit_.added.row(row));
      RETURN_IF_ERROR(PackLoosely(repacked_, max_height, hint, writer_, out));
    }
    return absl::OkStatus();
  }

  // Packs the subtree `hint.replaced` again, with the edit applied. Appends to
  // `out`, and returns, as Edit does.
  absl::StatusOr<bool> Repack(const PlacementHint& hint, const Rows& added,
                              std::vector<Entry>& out) {
    const Entry& entry = *hint.replaced;
    PointList& points = repacked_;
    points.Clear();
    collected_pages_.clear();
    RETURN_IF_ERROR(CollectPoints(entry.link, points));
    if (added.empty() && points.size() == entry.count) {
      out.push_back(entry);
      return false;
    }
    for (const PageId id : collected_pages_) writer_.Replace(id);
    for (const uint32_t row : added) points.AddRow(edit_.added.row(row));
    RETURN_IF_ERROR(PackLoosely(points, entry.height, hint, writer_, out));
    return true;
  }

  // Copies a subtree's points to `points`, except those that are to be removed.
  absl::Status CollectPoints(const Link& link, PointList& points) {
    ASSIGN_OR_RETURN(const Node node, reader_.Read(link));
    collected_pages_.push_back(link.id);
    if (node.is_leaf()) {
      const Leaf leaf(node);
      for (int i = 0; i < leaf.size(); ++i) {
        if (!removals_.Match(leaf, i))
          points.Add(leaf.points(), i, leaf.record(i));
      }
      return absl::OkStatus();
    }
    for (int i = 0; i < node.size(); ++i)
      RETURN_IF_ERROR(CollectPoints(reader_.child(Inner(node), i), points));
    return absl::OkStatus();
  }

  absl::Status WriteParents(std::span<Entry> children,
                            const PlacementHint& hint, uint64_t wear,
                            std::vector<Entry>& out) {
    const std::vector<std::span<Entry>> groups =
        GroupIntoNodes(children, writer_.layout());
    for (size_t i = 0; i < groups.size(); ++i) {
      const uint64_t share = std::min<uint64_t>(
          wear / groups.size(), std::numeric_limits<uint32_t>::max());
      // The first parent keeps the old node's disk, and the others avoid it.
      std::vector<Entry> around;
      if (i > 0) {
        around.assign(out.end() - i, out.end());
        around.insert(around.end(), hint.siblings.begin(), hint.siblings.end());
      }
      ASSIGN_OR_RETURN(
          out.emplace_back(),
          writer_.WriteInner(groups[i], i == 0 ? hint : PlacementHint{around},
                             static_cast<uint32_t>(share)));
    }
    return absl::OkStatus();
  }

  const TreeEdit& edit_;
  QueryCounters counters_;
  TreeReader reader_;
  NodeWriter writer_;
  PointLookup removals_;
  std::vector<PageId> collected_pages_;
  PointList repacked_{edit_.added.dimensions()};
};

}  // namespace

absl::StatusOr<Tree> ApplyEdit(const Tree& tree, const TreeEdit& edit,
                               PageWriter& pages) {
  Tree edited = tree;
  ASSIGN_OR_RETURN(edited.root, Editor(tree, edit, pages).Run());
  edited.changes += std::max(edit.added.size(), edit.removed.size());
  edited.pages = pages.Finish();
  return edited;
}

}  // namespace nigh
