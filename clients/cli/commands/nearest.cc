// nigh nearest: the k points closest to a location.

#include <cstdint>
#include <memory>
#include <string>

#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/query_command.h"

namespace nigh::cli {
namespace {

class Nearest final : public QueryCommand {
  void DeclareVerb(Syntax& syntax) override {
    syntax.Verb("nearest", "Find the points closest to a location",
                {"cities 48.858,2.294",
                 "cities -33.9,151.2 -k 5 --max-distance 100km"});
  }

  void DeclareArguments(Syntax& syntax) override {
    syntax.Argument("LOCATION", "LAT,LNG, or X,Y,... if Cartesian", location_);
    syntax.Count("-k", "The number of points to find (default: 1)", k_);
    syntax.Option("--max-distance", "DISTANCE", "Look no farther than this",
                  max_distance_);
    syntax.Option("--algorithm", "NAME",
                  "adaptive (default), depth-first, best-first, bfpnn, fbfpnn, "
                  "pnnf or crss",
                  algorithm_);
  }

  template <typename Request>
  absl::StatusOr<Request> NewRequest(QueryRun& query) const {
    auto request = query.NewRequest<Request>();
    ASSIGN_OR_RETURN(*request.mutable_location(), query.ParseTarget(location_));
    RETURN_IF_ERROR(QueryRun::SetAlgorithm(algorithm_, request));
    RETURN_IF_ERROR(query.SetMaxDistance(max_distance_, request));
    return request;
  }

  absl::Status Execute(QueryRun& query) override {
    if (k_ > 1) {
      ASSIGN_OR_RETURN(auto request, NewRequest<v1::KNearestRequest>(query));
      request.set_k(k_);
      ASSIGN_OR_RETURN(const auto response, query.client.KNearest(request));
      return query.AddNeighbors(response);
    }
    ASSIGN_OR_RETURN(const auto request, NewRequest<v1::NearestRequest>(query));
    ASSIGN_OR_RETURN(const auto response, query.client.Nearest(request));
    query.RecordStats(response);
    return response.has_neighbor() ? query.AddNeighbor(response.neighbor())
                                   : absl::OkStatus();
  }

  std::string location_;
  uint32_t k_ = 1;
  std::string max_distance_;
  std::string algorithm_;
};

}  // namespace

std::unique_ptr<Command> MakeNearest() { return std::make_unique<Nearest>(); }

}  // namespace nigh::cli
