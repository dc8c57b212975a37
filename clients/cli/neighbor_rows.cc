#include "clients/cli/neighbor_rows.h"

#include <string>
#include <vector>

#include "base/status_macros.h"
#include "clients/cli/lookup.h"

namespace nigh::cli {
namespace {

// This bounds the number of points held in memory.
constexpr size_t kPairsPerFetch = 1000;

// An origin and one of its neighbours. `neighbor_id` is empty if it has none.
struct Pair {
  const v1::Point* origin;
  std::string neighbor_id;
  double distance = 0;
};

// Adds a result row for each pair, and clears `pairs`.
absl::Status AddPairs(std::vector<Pair>& pairs, QueryRun& query) {
  std::vector<std::string> ids;
  for (const Pair& pair : pairs) {
    if (!query.options.ids_only() && !pair.neighbor_id.empty())
      ids.push_back(pair.neighbor_id);
  }
  ASSIGN_OR_RETURN(const PointsById points,
                   LookUpPoints(query.client, query.collection, ids));
  for (const Pair& pair : pairs) {
    Field distance = query.Distance("distance", pair.distance);
    if (pair.neighbor_id.empty()) {
      distance.table_text = "none";
      distance.value.emplace().set_null_value(google::protobuf::NULL_VALUE);
    }
    const v1::Point neighbor = PointOrId(points, pair.neighbor_id);
    RETURN_IF_ERROR(query.Add(
        {.fields = {Field::Text("origin", pair.origin->id()), distance},
         .point = &neighbor,
         .origin = pair.origin->has_location() ? &pair.origin->location()
                                               : nullptr}));
  }
  pairs.clear();
  return absl::OkStatus();
}

}  // namespace

absl::Status AddNeighborTable(std::span<const v1::Point> origins,
                              const v1::NeighborTable& table, QueryRun& query) {
  std::vector<Pair> pairs;
  int next = 0;
  for (int i = 0; i < table.counts_size(); ++i) {
    const v1::Point* origin = &origins[i];
    if (table.counts(i) == 0) pairs.push_back({.origin = origin});
    for (uint32_t j = 0; j < table.counts(i); ++j, ++next) {
      pairs.push_back(
          {.origin = origin,
           .neighbor_id = table.ids(static_cast<int>(table.id_indexes(next))),
           .distance = table.distances(next)});
    }
    if (pairs.size() >= kPairsPerFetch) RETURN_IF_ERROR(AddPairs(pairs, query));
  }
  return AddPairs(pairs, query);
}

}  // namespace nigh::cli
