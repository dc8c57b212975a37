#include "index/query/baselines/route/time_parameterized.h"

#include <optional>

#include "base/status_macros.h"
#include "index/query/node_queue.h"

namespace nigh {

// A box can cause an earlier split than the one found so far only if it meets a
// vicinity circle. The boxes nearest to the start are the likeliest to do so.
absl::Status TimeParameterizedSearch::OfferLeaves(SplitList& list,
                                                  double /*start_offset*/,
                                                  double /*end_offset*/) {
  const Vector start = list.splits().front().position;
  NodeQueue queue(reader_, BoxView::At(start));
  const auto matters = [&](const Box& box) { return list.MeetsVicinity(box); };
  while (true) {
    ASSIGN_OR_RETURN(const std::optional<Leaf> leaf,
                     queue.Next(kInfinity, matters));
    if (!leaf) return absl::OkStatus();
    list.Offer(*leaf);
  }
}

}  // namespace nigh
