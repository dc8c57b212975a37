#include "index/tree/editor.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <deque>
#include <functional>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/fixed_array.h"
#include "absl/container/flat_hash_map.h"
#include "base/status_macros.h"
#include "index/tree/choose_subtree.h"
#include "index/tree/leaf_patch.h"
#include "index/tree/node_writer.h"
#include "index/tree/packer.h"
#include "index/tree/subtree_rebuilder.h"
#include "index/tree/tree_reader.h"

namespace nigh {
namespace {

// A write repacks no subtree larger than this, which bounds how long it takes.
constexpr uint64_t kMaxRepackPoints = uint64_t{1} << 18;
constexpr uint64_t kMaxRepackBytes = uint64_t{16} << 20;
// Subtrees tend to wear out together. Once an edit has repacked this many
// points, and several times its own, it leaves the rest to later edits.
constexpr uint64_t kLeastRepackBudget = 8192;
constexpr uint64_t kRepackBudgetPerRow = 2;

// Writes in an unlucky order can add a level for every few points. When a tree
// reaches kTooTall, all its nodes above kTallestKept are removed and their
// children are grouped again.
constexpr int kTooTall = kMaxHeight / 2;
constexpr int kTallestKept = kTooTall * 3 / 4;

// Fewer rows than this are not worth waking a thread for.
constexpr size_t kLeastRowsPerThread = 256;
constexpr size_t kMostPrefetchedBytes = 4096;

constexpr uint32_t kDeleted = UINT32_MAX;

// What the threads of one edit share.
struct SharedEdit {
  SharedEdit(const TreeEdit& its_edit, const EditMap& its_map)
      : edit(its_edit),
        map(its_map),
        successors(edit.removed.size(), kDeleted),
        is_on_old_path(edit.added.size(), false),
        repack_budget(static_cast<int64_t>(std::max(
            kLeastRepackBudget,
            kRepackBudgetPerRow * (edit.removed.size() + edit.added.size())))) {
    for (size_t row = 0; row < edit.added.size(); ++row) {
      const uint32_t predecessor = map.predecessors[row];
      if (predecessor == EditMap::kNew) continue;
      is_on_old_path[row] = true;
      successors[predecessor] = static_cast<uint32_t>(row);
    }
  }

  const TreeEdit& edit;
  const EditMap& map;
  // For each removed row: the added row with its id, or kDeleted.
  std::vector<uint32_t> successors;
  // For each added row: the descent has so far taken it to its predecessor.
  // Only the thread that has both rows may change it.
  absl::FixedArray<bool> is_on_old_path;
  std::atomic<int64_t> repack_budget;
};

// Applies an edit in one descent, copying each page that changes and the path
// above it.
class Editor {
 public:
  Editor(const Tree& tree, SharedEdit& shared, PageWriter& pages,
         ThreadPool* helpers)
      : shared_(shared),
        pages_(pages),
        helpers_(helpers),
        reader_(tree, counters_),
        writer_(pages, tree) {}

  absl::StatusOr<Entry> Run() {
    const Tree& tree = reader_.tree();
    if (edit_.removed.empty() && edit_.added.empty()) return tree.root;
    Result root;
    if (tree.empty()) {
      RETURN_IF_ERROR(
          rebuilder_.Pack(AllRows(edit_.added), kMaxHeight, {}, root.entries));
    } else {
      RETURN_IF_ERROR(Edit({reader_.root(), tree.root.count, tree.root.bytes,
                            tree.root.height, tree.root.summary.expiry()},
                           AllRows(edit_.removed), AllRows(edit_.added), root));
    }

    std::vector<Entry>& roots = root.entries;
    while (roots.size() > 1) {
      std::vector<Entry> children = std::exchange(roots, {});
      RETURN_IF_ERROR(rebuilder_.WriteParents(children, {}, 0, roots));
    }
    if (roots.empty()) return Entry();
    roots[0].link = {roots[0].link.id};
    roots[0].summary = Summary(roots[0].summary.expiry());
    return roots[0];
  }

 private:
  // A subtree of the old tree. Unlike an Entry, it is cheap to make.
  struct Subtree {
    Link link;
    uint64_t count = 0;
    uint64_t bytes = 0;
    int height = 0;
    int64_t expiry = kNever;
    const Subtree* parent = nullptr;
    int index = 0;  // Its place in the parent.
    size_t depth = 0;
  };

  // What becomes of a subtree: nothing, one subtree or several.
  struct Result {
    std::vector<Entry> entries;
    // If it was patched, it is one subtree whose summary has only the expiry.
    // Its items are the old one's and `gains`.
    bool is_patched = false;
    SummaryItems gains;
  };

  // The work at one depth of the descent. Its memory is used again.
  struct Level {
    size_t RowsOf(int child) const {
      return removed[child].size() + added.by_child[child].size();
    }

    std::array<Rows, kFanout> removed;
    SubtreeChoices added;
    std::array<Subtree, kFanout> children;
    std::array<Result, kFanout> results;
  };

  absl::Status Edit(const Subtree& subtree, const Rows& removed,
                    const Rows& added, Result& result) {
    result.entries.clear();
    result.gains.clear();
    result.is_patched = false;
    ASSIGN_OR_RETURN(const Node node, reader_.Visit(subtree.link));
    if (!node.is_leaf())
      return EditInner(subtree, Inner(node), removed, added, result);
    if (!GatherPatch(subtree, Leaf(node), removed, added))
      return Repack(subtree, removed, added, result);

    result.is_patched = true;
    result.gains = leaf_patch_.gains();
    Entry& entry = result.entries.emplace_back();
    return writer_.WritePatch(leaf_patch_.Finish(entry), {}, subtree.link.id,
                              entry);
  }

  // Returns whether the leaf can be patched. A patch leaves lost items in the
  // summary, which is too wasteful for a deletion or a lost label.
  bool GatherPatch(const Subtree& subtree, Leaf leaf, const Rows& removed,
                   const Rows& added) {
    const size_t size = leaf.size() - removed.size() + added.size();
    if (size == 0 || std::cmp_greater(size, writer_.leaf_capacity()))
      return false;
    leaf_patch_.Begin(leaf, subtree.expiry);
    for (const uint32_t row : added) {
      if (!shared_.is_on_old_path[row])
        leaf_patch_.Append(edit_.added.row(row));
    }
    for (const uint32_t row : removed) {
      const uint32_t successor = shared_.successors[row];
      if (successor == kDeleted) return false;
      const int slot = map_.addresses[row].slot;
      const absl::string_view moved = edit_.added.row(successor);
      if (!(shared_.is_on_old_path[successor]
                ? leaf_patch_.Replace(slot, moved)
                : leaf_patch_.MoveOut(slot, moved)))
        return false;
    }
    return size <=
           LeafSizeFor(writer_.leaf_capacity(), size, leaf_patch_.bytes());
  }

  absl::Status EditInner(const Subtree& subtree, Inner node,
                         const Rows& removed, const Rows& added,
                         Result& result) {
    if (levels_.size() <= subtree.depth) levels_.resize(subtree.depth + 1);
    Level& level = levels_[subtree.depth];
    ASSIGN_OR_RETURN(const size_t harmless,
                     SplitByChild(node, subtree.depth, removed, added, level));
    const uint64_t wear =
        node.header().wear + std::max(removed.size(), added.size()) - harmless;
    if (!IsRegrouped(subtree.height) && IsDueForRepack(subtree, wear)) {
      shared_.repack_budget -= static_cast<int64_t>(subtree.count);
      return Repack(subtree, removed, added, result);
    }

    ChildSet edited = 0;
    for (int i = 0; i < node.size(); ++i) {
      if (level.RowsOf(i) == 0 && !IsRegrouped(node.height(i))) continue;
      edited |= 1U << i;
      level.children[i] = {reader_.child(node, i),
                           node.count(i),
                           node.bytes(i),
                           node.height(i),
                           node.expiries()[i],
                           &subtree,
                           i,
                           subtree.depth + 1};
    }

    if (subtree.height == 1) {  // Its table will be searched and copied.
      reader_.pages().WarmCpuCache(
          subtree.link,
          std::min(node.page().bytes().size(), 2 * kMostPrefetchedBytes));
    }
    const int threads = ThreadsFor(level);
    RETURN_IF_ERROR(threads > 1 ? EditTogether(threads, edited, level)
                                : EditInTurn(edited, level));
    bool can_patch =
        !IsRegrouped(subtree.height) && level.added.by_empty_cell.empty();
    for (ChildSet left = edited; left != 0; left &= left - 1)
      can_patch &= level.results[std::countr_zero(left)].is_patched;
    return can_patch ? PatchInner(subtree, edited, wear, level, result)
                     : RewriteInner(subtree, edited, wear, level, result);
  }

  absl::Status EditChild(int i, Level& level) {
    return Edit(level.children[i], level.removed[i], level.added.by_child[i],
                level.results[i]);
  }

  absl::Status EditInTurn(ChildSet children, Level& level) {
    for (ChildSet left = children; left != 0;) {
      const int i = std::countr_zero(left);
      if (left == children) Prefetch(level.children[i]);
      left &= left - 1;
      if (left != 0) Prefetch(level.children[std::countr_zero(left)]);
      RETURN_IF_ERROR(EditChild(i, level));
    }
    return absl::OkStatus();
  }

  // If one child has most of the rows, the threads are left for its children.
  int ThreadsFor(const Level& level) const {
    if (helpers_ == nullptr) return 1;
    size_t rows = 0;
    size_t most = 0;
    for (int i = 0; i < kFanout; ++i) {
      rows += level.RowsOf(i);
      most = std::max(most, level.RowsOf(i));
    }
    if (most >= rows / 4 * 3) return 1;
    return std::min(helpers_->max_threads() + 1,
                    static_cast<int>(std::min(rows / kLeastRowsPerThread,
                                              (rows + most - 1) / most)));
  }

  // Each thread takes the child with the most rows of those that are left.
  absl::Status EditTogether(int threads, ChildSet children, Level& level) {
    std::vector<int> order;
    for (; children != 0; children &= children - 1)
      order.push_back(std::countr_zero(children));
    std::ranges::sort(order, std::greater(),
                      [&](int i) { return level.RowsOf(i); });

    std::vector<std::unique_ptr<PageWriter>> parts = pages_.Split(threads);
    std::vector<absl::Status> statuses(threads);
    std::atomic<size_t> next = 0;
    reader_.Release();
    helpers_->RunTogether(threads, [&](int thread) {
      Editor editor(reader_.tree(), shared_, *parts[thread], nullptr);
      for (size_t i = next++; i < order.size() && statuses[thread].ok();
           i = next++)
        statuses[thread] = editor.EditChild(order[i], level);
    });
    reader_.Refresh();
    for (int thread = 0; thread < threads; ++thread) {
      RETURN_IF_ERROR(statuses[thread]);
      pages_.Join(std::move(parts[thread]));
    }
    return absl::OkStatus();
  }

  // Returns the number of points that move within the box of one child.
  absl::StatusOr<size_t> SplitByChild(Inner node, size_t depth,
                                      const Rows& removed, const Rows& added,
                                      Level& level) {
    for (int i = 0; i < kFanout; ++i) {
      level.removed[i].clear();
      level.added.by_child[i].clear();
    }
    level.added.by_empty_cell.clear();
    for (const uint32_t row : removed)
      level.removed[map_.addresses[row].path[depth]].push_back(row);

    const auto old_child = [&](uint32_t row) -> int {
      return map_.addresses[map_.predecessors[row]].path[depth];
    };
    straying_.clear();
    for (const uint32_t row : added) {
      if (shared_.is_on_old_path[row] &&
          node.Contains(old_child(row), edit_.added.position(row))) {
        level.added.by_child[old_child(row)].push_back(row);
      } else {
        straying_.push_back(row);
      }
    }
    if (straying_.empty()) return added.size();

    RETURN_IF_ERROR(
        ChooseSubtrees(reader_, node, edit_.added, straying_, level.added));
    for (int i = 0; i < node.size(); ++i) {
      for (const uint32_t row : level.added.by_child[i]) {
        if (shared_.is_on_old_path[row] && old_child(row) != i)
          shared_.is_on_old_path[row] = false;
      }
    }
    for (const Rows& rows : level.added.by_empty_cell) {
      for (const uint32_t row : rows) {
        if (shared_.is_on_old_path[row]) shared_.is_on_old_path[row] = false;
      }
    }
    return added.size() - straying_.size();
  }

  bool IsRegrouped(int height) const {
    return reader_.tree().root.height >= kTooTall && height > kTallestKept;
  }

  bool IsDueForRepack(const Subtree& subtree, uint64_t wear) const {
    return 2 * wear > subtree.count && shared_.repack_budget > 0 &&
           subtree.count <= kMaxRepackPoints &&
           subtree.bytes <= kMaxRepackBytes;
  }

  // The page is about to be copied whole.
  void Prefetch(const Subtree& subtree) {
    reader_.pages().WarmCpuCache(
        subtree.link, subtree.height > 0
                          ? Inner::TableOffset(edit_.added.dimensions())
                          : std::min<size_t>(subtree.bytes + 8 * subtree.count,
                                             kMostPrefetchedBytes));
  }

  absl::Status PatchInner(const Subtree& subtree, ChildSet edited,
                          uint64_t wear, const Level& level, Result& result) {
    ASSIGN_OR_RETURN(const Node node, reader_.Read(subtree.link));
    const Inner old(node);
    std::array<const Entry*, kFanout> changed = {};
    std::array<Link, kFanout> links;
    for (int i = 0; i < old.size(); ++i) {
      if ((edited >> i & 1) == 0) {
        links[i] = reader_.child(old, i);
        continue;
      }
      changed[i] = level.results[i].entries.data();
      links[i] = changed[i]->link;
      old.summary_table().AppendUnlisted(level.results[i].gains, i,
                                         result.gains);
    }

    // A new value usually leaves an old one in the table, which only a repack
    // removes.
    SummaryItems table;
    if (!result.gains.empty()) {
      ++wear;
      table = old.summary_table().Extended(result.gains);
    }
    result.is_patched = true;
    Entry& entry = result.entries.emplace_back();
    return writer_.WritePatch(
        old.Patched(changed, ClampWear(wear), entry,
                    table.empty() ? old.summary_table() : SummaryTable(table)),
        std::span(links).first(old.size()), subtree.link.id, entry);
  }

  absl::Status RewriteInner(const Subtree& subtree, ChildSet edited,
                            uint64_t wear, Level& level, Result& result) {
    ASSIGN_OR_RETURN(const Node node, reader_.Read(subtree.link));
    std::vector<Entry> old_children = ChildrenOf(Inner(node));
    Inner(node).FillSummaries(old_children);

    std::vector<Entry> children;
    children.reserve(kFanout + 1);
    for (const Rows& rows : level.added.by_empty_cell) {
      RETURN_IF_ERROR(
          rebuilder_.Pack(rows, subtree.height - 1, {old_children}, children));
    }
    for (size_t i = 0; i < old_children.size(); ++i) {
      Result& child = level.results[i];
      if ((edited >> i & 1) == 0) {
        children.push_back(old_children[i]);
        continue;
      }
      if (child.is_patched) {
        Summary& summary = child.entries[0].summary;
        summary = old_children[i].summary.With(child.gains, summary.expiry());
      }
      std::ranges::move(child.entries, std::back_inserter(children));
    }

    writer_.Replace(subtree.link.id);
    if (IsRegrouped(subtree.height)) {
      result.entries = std::move(children);
      return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(const std::vector<Entry> siblings, SiblingsOf(subtree));
    return rebuilder_.WriteParents(
        children, {siblings, &siblings[subtree.index]}, wear, result.entries);
  }

  absl::Status Repack(const Subtree& subtree, const Rows& removed,
                      const Rows& added, Result& result) {
    ASSIGN_OR_RETURN(const std::vector<Entry> siblings, SiblingsOf(subtree));
    return rebuilder_.Repack({siblings, &siblings[subtree.index]},
                             subtree.depth, removed, added, result.entries);
  }

  // The result includes the subtree itself.
  absl::StatusOr<std::vector<Entry>> SiblingsOf(const Subtree& subtree) {
    if (!subtree.parent) return std::vector{reader_.root_entry()};
    ASSIGN_OR_RETURN(const Node parent, reader_.Read(subtree.parent->link));
    return ChildrenOf(Inner(parent));
  }

  std::vector<Entry> ChildrenOf(Inner node) const {
    std::vector<Entry> children;
    children.reserve(node.size());
    for (int i = 0; i < node.size(); ++i)
      children.push_back(reader_.child_entry(node, i));
    return children;
  }

  SharedEdit& shared_;
  const TreeEdit& edit_ = shared_.edit;
  const EditMap& map_ = shared_.map;
  PageWriter& pages_;
  ThreadPool* const helpers_;
  QueryCounters counters_;
  TreeReader reader_;
  NodeWriter writer_;
  SubtreeRebuilder rebuilder_{edit_, map_, reader_, writer_};
  LeafPatch leaf_patch_{reader_.tree().space};
  std::deque<Level> levels_;
  Rows straying_;
};

}  // namespace

absl::StatusOr<Tree> ApplyEdit(const Tree& tree, const TreeEdit& edit,
                               const EditMap& map, PageWriter& pages,
                               ThreadPool* helpers) {
  Tree edited = tree;
  SharedEdit shared(edit, map);
  ASSIGN_OR_RETURN(edited.root, Editor(tree, shared, pages, helpers).Run());
  edited.changes += std::max(edit.added.size(), edit.removed.size());
  edited.pages = pages.Finish();
  return edited;
}

absl::StatusOr<Tree> ApplyEdit(const Tree& tree, const TreeEdit& edit,
                               PageWriter& pages) {
  EditMap map = {std::vector<Address>(edit.removed.size())};
  absl::flat_hash_map<absl::string_view, uint32_t> removed_rows;
  {
    QueryCounters counters;
    TreeReader reader(tree, counters);
    RETURN_IF_ERROR(LookUpPoints(
        reader, edit.removed, [&](uint32_t row, Leaf, const Address& address) {
          map.addresses[row] = address;
          removed_rows[edit.removed.id(row)] = row;
        }));
  }
  for (size_t row = 0; row < edit.added.size(); ++row) {
    const auto found = removed_rows.find(edit.added.id(row));
    map.predecessors.push_back(found == removed_rows.end() ? EditMap::kNew
                                                           : found->second);
  }
  return ApplyEdit(tree, edit, map, pages);
}

}  // namespace nigh
