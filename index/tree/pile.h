#ifndef NIGH_INDEX_TREE_PILE_H_
#define NIGH_INDEX_TREE_PILE_H_

// A *pile* is a set of points at one position, such as the vehicles that have
// no fix yet. Boxes cannot tell them apart, so a pile is kept in order of id,
// as in a B-tree. That order is only a guide: a look-up that it misleads, as in
// a tree from an earlier release, goes on to search the whole pile.

#include <array>
#include <optional>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "index/tree/layouts/packing_plan.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Chooses among the children of one node that hold parts of the same pile. The
// node must stay valid, so the reader must not be refreshed meanwhile.
class PileGuide {
 public:
  PileGuide(TreeReader& reader, Inner node) : reader_(reader), node_(node) {}

  // Returns those of `children` whose box is a single position.
  ChildSet PilesAmong(ChildSet children) const;

  // Returns the one of `piles` in which `id` belongs.
  absl::StatusOr<int> ChildFor(ChildSet piles, absl::string_view id);

 private:
  absl::StatusOr<absl::string_view> FirstId(int child);

  TreeReader& reader_;
  const Inner node_;
  std::array<absl::string_view, kFanout> first_ids_ = {};
};

// Points at one position can trade places without changing any box. This trades
// them until each pile that fills a leaf is in order of id.
void OrderPiles(const PointList& points, PackingPlan& plan);

// `entries` are those of `original` in another order. This puts the parts of
// each pile back in the order that they had.
void RestorePileOrder(std::span<const Entry> original,
                      std::span<Entry> entries);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_PILE_H_
