// nigh corridor: the points near a route's line, in the order that it passes
// them.

#include <memory>
#include <string>

#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/query_command.h"
#include "clients/cli/route_arguments.h"

namespace nigh::cli {
namespace {

absl::Status PrintCorridor(const v1::RouteCorridorResponse& response,
                           QueryRun& query) {
  query.RecordStats(response);
  for (const v1::CorridorMatch& match : response.matches()) {
    RETURN_IF_ERROR(
        query.Add({.fields = {query.Distance("offset", match.offset()),
                              query.Distance("distance", match.distance())},
                   .point = &match.point()}));
  }
  return absl::OkStatus();
}

class Corridor final : public QueryCommand {
  void DeclareVerb(Syntax& syntax) override {
    syntax.Verb("corridor", "Find the points near a route, in order along it",
                {"cities 48.86,2.35 45.76,4.84 --radius 5km",
                 "fuel trip.geojson --radius 500m --format geojson",
                 "cities --polyline '_p~iF~ps|U_ulLnnqC' -k 3"});
  }

  void DeclareArguments(Syntax& syntax) override {
    route_.Declare(syntax,
                   "The route's vertices, or one FILE: GeoJSON, GPX, KML, CSV "
                   "or a polyline");
    syntax.Option("--radius", "DISTANCE", "How far from the route to look",
                  radius_);
    syntax.Count("-k", "Keep only the N points closest to the route", k_);
  }

  absl::Status Execute(QueryRun& query) override {
    auto request = query.NewRequest<v1::RouteCorridorRequest>();
    ASSIGN_OR_RETURN(const auto vertices,
                     route_.ReadVertices(query.notation, query.console));
    *request.mutable_route() = ToRoute(vertices);
    if (query.map_data) query.map_data->SetRoute(vertices);
    request.set_k(k_);
    if (!radius_.empty()) {
      ASSIGN_OR_RETURN(const double radius,
                       query.notation.ParseDistance(radius_));
      request.set_radius(radius);
      if (query.map_data) query.map_data->SetRadius(radius);
    } else if (k_ == 0) {
      return absl::InvalidArgumentError("give --radius, -k or both");
    }
    return query.client.RouteCorridor(request, [&](const auto& response) {
      return PrintCorridor(response, query);
    });
  }

  RouteArguments route_;
  std::string radius_;
  uint32_t k_ = 0;
};

}  // namespace

std::unique_ptr<Command> MakeCorridor() { return std::make_unique<Corridor>(); }

}  // namespace nigh::cli
