#include "service/rpc/response/ranking.h"

#include <algorithm>
#include <string>
#include <tuple>
#include <utility>

#include "base/status_macros.h"

namespace nigh::rpc {
namespace {

absl::Status OrderById(std::span<RankedNeighbor> ties, TreeReader& reader) {
  std::vector<std::pair<std::string, RankedNeighbor>> named;
  named.reserve(ties.size());
  for (const RankedNeighbor& tie : ties) {
    reader.Refresh();
    ReadLeavesAhead(ties.subspan(named.size()), reader);
    ASSIGN_OR_RETURN(const Node node, reader.Read(tie.point.leaf));
    named.emplace_back(Leaf(node).id(tie.point.index), tie);
  }
  std::ranges::sort(named, {}, [](const auto& tie) {
    return std::tie(tie.second.distance, tie.first);
  });
  for (size_t i = 0; i < ties.size(); ++i) ties[i] = named[i].second;
  return absl::OkStatus();
}

}  // namespace

absl::Status Rank(std::span<const Neighbor> found, TreeReader& reader,
                  std::vector<RankedNeighbor>& out) {
  const Space space = reader.tree().space;
  for (const Neighbor& neighbor : found) {
    out.push_back(
        {space.ToDistance(neighbor.squared_distance), neighbor.point});
  }
  const std::span<RankedNeighbor> ranked = std::span(out).last(found.size());
  for (size_t first = 0, end = 1; first < ranked.size(); first = end++) {
    while (end < ranked.size() &&
           ranked[end].distance <= ranked[first].distance)
      ++end;
    if (end - first > 1)
      RETURN_IF_ERROR(OrderById(ranked.subspan(first, end - first), reader));
  }
  return absl::OkStatus();
}

void ReadLeavesAhead(std::span<const std::span<const RankedNeighbor>> lists,
                     TreeReader& reader) {
  if (lists[0].empty() || reader.IsCached(lists[0][0].point.leaf)) return;
  std::vector<Link> leaves;
  const size_t count = reader.read_ahead();
  for (size_t i = 0; i < lists.size() && leaves.size() < count; ++i) {
    for (const RankedNeighbor& next :
         lists[i].first(std::min(lists[i].size(), count - leaves.size())))
      leaves.push_back(next.point.leaf);
  }
  reader.Prefetch(leaves);
}

}  // namespace nigh::rpc
