#include "index/tree/point_lookup.h"

#include <algorithm>
#include <array>
#include <bit>
#include <deque>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "index/tree/pile.h"

namespace nigh {
namespace {

// A leaf is searched this many leaves after it was prefetched.
constexpr size_t kLeavesAhead = 8;
// With more rows than this, it is quicker to hash a leaf's ids.
constexpr size_t kMaxRowsToCompare = 4;

class PointLookup {
 public:
  PointLookup(TreeReader& reader, const PointList& points, LookupVisitor visit)
      : reader_(reader),
        points_(points),
        visit_(visit),
        found_(points.size()) {}

  absl::Status Run() {
    Rows rows = AllRows(points_);
    for (const bool trusts_piles : {true, false}) {
      if (rows.empty() || reader_.tree().empty()) break;
      trusts_piles_ = trusts_piles;
      RETURN_IF_ERROR(
          Descend(reader_.root(), reader_.tree().root.height, rows));
      while (searched_ < queued_) RETURN_IF_ERROR(SearchOldestLeaf());
      std::erase_if(rows, [this](uint32_t row) { return found_[row]; });
    }
    if (rows.empty()) return absl::OkStatus();
    return absl::DataLossError(absl::StrCat(
        "the catalog has the id \"", absl::Utf8SafeCEscape(points_.id(rows[0])),
        "\", and the index does not"));
  }

 private:
  struct QueuedLeaf {
    Link link;
    Address address;
    Rows rows;
  };

  absl::Status Descend(const Link& link, int height, const Rows& rows) {
    if (height == 0) return QueueLeaf(link, rows);
    ASSIGN_OR_RETURN(const Node node, reader_.Visit(link));
    const Inner inner(node);
    if (by_child_.size() == path_.path.size()) by_child_.emplace_back();
    std::array<Rows, kFanout>& by_child = by_child_[path_.path.size()];
    ASSIGN_OR_RETURN(const ChildSet wanted,
                     SplitByChild(inner, rows, by_child));

    std::array<std::pair<Link, int>, kFanout> children;
    for (ChildSet left = wanted; left != 0; left &= left - 1) {
      const int i = std::countr_zero(left);
      children[i] = {reader_.child(inner, i), inner.height(i)};
      if (inner.height(i) > 0) {
        reader_.pages().WarmCpuCache(children[i].first,
                                     Inner::TableOffset(inner.dimensions()));
      }
    }
    for (ChildSet left = wanted; left != 0; left &= left - 1) {
      const int i = std::countr_zero(left);
      path_.path.push_back(static_cast<uint8_t>(i));
      RETURN_IF_ERROR(
          Descend(children[i].first, children[i].second, by_child[i]));
      path_.path.pop_back();
      by_child[i].clear();
    }
    return absl::OkStatus();
  }

  // Gives each row that is not yet found to the children that may hold it, and
  // returns those children.
  absl::StatusOr<ChildSet> SplitByChild(Inner node, const Rows& rows,
                                        std::array<Rows, kFanout>& by_child) {
    PileGuide guide(reader_, node);
    ChildSet wanted = 0;
    for (const uint32_t row : rows) {
      if (found_[row]) continue;
      ChildSet children = reader_.Containing(node, points_.position(row));
      if (trusts_piles_ && (children & (children - 1)) != 0) {
        if (const ChildSet piles = guide.PilesAmong(children)) {
          ASSIGN_OR_RETURN(const int pile,
                           guide.ChildFor(piles, points_.id(row)));
          children = (children & ~piles) | 1U << pile;
        }
      }
      wanted |= children;
      for (; children != 0; children &= children - 1)
        by_child[std::countr_zero(children)].push_back(row);
    }
    return wanted;
  }

  absl::Status QueueLeaf(const Link& link, const Rows& rows) {
    if (queued_ - searched_ == kLeavesAhead)
      RETURN_IF_ERROR(SearchOldestLeaf());
    reader_.pages().WarmCpuCache(
        link, Leaf::FilteredSearchBytes(points_.dimensions()));
    QueuedLeaf& queued = leaves_[queued_++ % kLeavesAhead];
    queued.link = link;
    queued.address.path = path_.path;
    queued.rows = rows;
    return absl::OkStatus();
  }

  absl::Status SearchOldestLeaf() {
    QueuedLeaf& queued = leaves_[searched_++ % kLeavesAhead];
    Rows& rows = queued.rows;
    std::erase_if(rows, [this](uint32_t row) { return found_[row]; });
    if (rows.empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(const Node node, reader_.Visit(queued.link));
    const Leaf leaf(node);
    const auto take = [&](uint32_t row, int slot) {
      found_[row] = true;
      queued.address.slot = slot;
      visit_(row, leaf, queued.address);
    };

    if (rows.size() > kMaxRowsToCompare) {
      slots_by_id_.clear();
      for (int slot = 0; slot < leaf.size(); ++slot)
        slots_by_id_[leaf.id(slot)] = slot;
      for (const uint32_t row : rows) {
        const auto slot = slots_by_id_.find(points_.id(row));
        if (slot != slots_by_id_.end()) take(row, slot->second);
      }
      return absl::OkStatus();
    }
    const PointBlocks positions = leaf.points();
    for (const uint32_t row : rows) {
      const double first_coordinate = points_.position(row)[0];
      for (int slot = 0; slot < leaf.size() && !found_[row]; ++slot) {
        if (positions.coordinate(slot, 0) == first_coordinate &&
            leaf.id(slot) == points_.id(row))
          take(row, slot);
      }
    }
    return absl::OkStatus();
  }

  TreeReader& reader_;
  const PointList& points_;
  const LookupVisitor visit_;
  std::vector<bool> found_;
  bool trusts_piles_ = true;

  Address path_;  // That of the node being visited.
  std::deque<std::array<Rows, kFanout>> by_child_;  // One for each depth.
  std::array<QueuedLeaf, kLeavesAhead> leaves_;     // A ring.
  size_t queued_ = 0;
  size_t searched_ = 0;
  absl::flat_hash_map<absl::string_view, int> slots_by_id_;
};

}  // namespace

Rows AllRows(const PointList& points) {
  Rows rows(points.size());
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

absl::Status LookUpPoints(TreeReader& reader, const PointList& points,
                          LookupVisitor visit) {
  return PointLookup(reader, points, visit).Run();
}

}  // namespace nigh
