#ifndef NIGH_INDEX_TREE_FILTER_EVALUATOR_H_
#define NIGH_INDEX_TREE_FILTER_EVALUATOR_H_

#include <array>
#include <cstdint>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/container/inlined_vector.h"
#include "index/geometry/columns.h"
#include "index/geometry/space.h"
#include "index/tree/node.h"
#include "index/tree/properties/predicate.h"

namespace nigh {

// Applies a filter to the nodes of one tree, on behalf of one TreeReader. It
// rules out children by their summaries, and points by their signatures and
// then by their properties. It is not thread-safe.
class FilterEvaluator {
 public:
  FilterEvaluator(const Predicate& predicate, Space space)
      : predicate_(predicate), required_(predicate.Required()), space_(space) {}

  // Returns the children that may have a match.
  ChildSet Children(Inner node);

  // Returns the leaf's positions, with each point that does not match moved to
  // infinity, where no search finds it. The result is valid until the next
  // call.
  PointBlocks Points(Leaf leaf);

 private:
  using Matches = absl::InlinedVector<uint16_t, 8>;
  // The matches in a recently tested leaf. Nearby searches meet the same
  // leaves.
  struct TestedLeaf {
    uint64_t page = ~uint64_t{0};
    Matches matches;
  };

  const Matches& MatchesIn(Leaf leaf);
  void NoteNoMatches(Node node);

  const Predicate& predicate_;
  const Signature required_;
  const Space space_;
  std::array<TestedLeaf, 32> tested_;
  // Subtrees that turned out to have no match. Without this, each search of a
  // join could scan them again.
  absl::flat_hash_set<PageId> without_matches_;
  std::vector<double> positions_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_FILTER_EVALUATOR_H_
