#ifndef NIGH_INDEX_QUERY_BASELINES_ROUTE_TIME_PARAMETERIZED_H_
#define NIGH_INDEX_QUERY_BASELINES_ROUTE_TIME_PARAMETERIZED_H_

#include <cstddef>

#include "absl/status/status.h"
#include "index/query/route/piece_search.h"

namespace nigh {

// The time-parameterised search, which Tao, Papadias and Shen compare their
// split list with. Each search starts at the root and finds only the next place
// where the k nearest change, so a route takes one search for each stretch.
class TimeParameterizedSearch final : public PieceSearch {
 public:
  explicit TimeParameterizedSearch(TreeReader& reader) : reader_(reader) {}

  size_t max_splits() const override { return SplitList::kFirstSplitOnly; }
  bool wants_short_pieces() const override { return false; }
  absl::Status OfferLeaves(SplitList& list, double start_offset,
                           double end_offset) override;

 private:
  TreeReader& reader_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_ROUTE_TIME_PARAMETERIZED_H_
