// nigh join: the closest points to every point (all nearest neighbours).

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/lookup.h"
#include "clients/cli/neighbor_rows.h"
#include "clients/cli/properties.h"
#include "clients/cli/query_command.h"

namespace nigh::cli {
namespace {

absl::Status AddResponse(const v1::AllNearestResponse& response,
                         const std::string& origin_collection,
                         QueryRun& query) {
  query.RecordStats(response);
  const std::vector<std::string> ids(response.origin_ids().begin(),
                                     response.origin_ids().end());
  PointsById found;
  if (query.map_data) {
    ASSIGN_OR_RETURN(found, LookUpPoints(query.client, origin_collection, ids));
  }
  std::vector<v1::Point> origins;
  origins.reserve(ids.size());
  for (const std::string& id : ids) origins.push_back(PointOrId(found, id));
  return AddNeighborTable(origins, response.neighbors(), query);
}

class Join final : public QueryCommand {
  void DeclareVerb(Syntax& syntax) override {
    syntax.Verb("join",
                "Find the closest points to every point of a collection",
                {"cities --from sights", "cities -k 3 --ids-only"});
  }

  void DeclareArguments(Syntax& syntax) override {
    syntax.Option(
        "--from", "COLLECTION",
        "The points to search from (default: the searched collection)",
        origins_);
    syntax.Option("--from-where", "TEST",
                  "Like --where, for the points to search from",
                  origins_where_);
    syntax.Count("-k", "The number of neighbours for each point (default: 1)",
                 k_);
    syntax.Option("--max-distance", "DISTANCE", "Look no farther than this",
                  max_distance_);
    syntax.Option("--algorithm", "NAME",
                  "nxndist (default), maxmaxdist or batched", algorithm_);
  }

  absl::Status Execute(QueryRun& query) override {
    auto request = query.NewRequest<v1::AllNearestRequest>();
    RETURN_IF_ERROR(QueryRun::SetAlgorithm(algorithm_, request));
    request.set_origin_collection(origins_);
    ASSIGN_OR_RETURN(*request.mutable_origin_filter(),
                     ParseFilter("--from-where", origins_where_));
    request.set_k(k_);
    RETURN_IF_ERROR(query.SetMaxDistance(max_distance_, request));
    return query.client.AllNearest(request, [&](const auto& response) {
      return AddResponse(response,
                         origins_.empty() ? query.collection : origins_, query);
    });
  }

  std::string origins_;
  std::vector<std::string> origins_where_;
  uint32_t k_ = 1;
  std::string max_distance_;
  std::string algorithm_;
};

}  // namespace

std::unique_ptr<Command> MakeJoin() { return std::make_unique<Join>(); }

}  // namespace nigh::cli
