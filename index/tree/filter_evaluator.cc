#include "index/tree/filter_evaluator.h"

#include <bit>

namespace nigh {

ChildSet FilterEvaluator::Children(Inner node) {
  ChildSet children =
      predicate_.MayMatch(node.summary_table()) & node.children();
  for (ChildSet left = without_matches_.empty() ? 0 : children; left != 0;
       left &= left - 1) {
    const int i = std::countr_zero(left);
    if (without_matches_.contains(node.id(i))) children &= ~(1U << i);
  }
  if (children == 0) NoteNoMatches(node);
  return children;
}

PointBlocks FilterEvaluator::Points(Leaf leaf) {
  const PointBlocks all = leaf.points();
  positions_.assign(PointBlocks::Padded(all.count) * all.dimensions, kInfinity);
  for (const int point : MatchesIn(leaf)) {
    for (int axis = 0; axis < all.dimensions; ++axis)
      positions_[PointBlocks::IndexOf(point, axis, all.dimensions)] =
          all.coordinate(point, axis);
  }
  return {positions_.data(), all.count, all.dimensions};
}

const FilterEvaluator::Matches& FilterEvaluator::MatchesIn(Leaf leaf) {
  const PageId id = leaf.page().id();
  TestedLeaf& tested = tested_[id.serial() % tested_.size()];
  if (tested.page == id.bits()) return tested.matches;
  tested.page = id.bits();
  tested.matches.clear();
  const Signature* signatures = leaf.signatures();
  for (int i = 0; i < leaf.size(); ++i) {
    if (signatures && (signatures[i] & required_) != required_) continue;
    if (predicate_.Matches(Attributes(leaf.record(i), space_)))
      tested.matches.push_back(static_cast<uint16_t>(i));
  }
  if (tested.matches.empty()) NoteNoMatches(leaf);
  return tested.matches;
}

void FilterEvaluator::NoteNoMatches(Node node) {
  // Nodes that were never stored all share the default id.
  if (node.page().id() != PageId()) without_matches_.insert(node.page().id());
}

}  // namespace nigh
