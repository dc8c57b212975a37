// nigh along: the closest points all along a route (continuous nearest).

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <memory>
#include <string>

#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/lookup.h"
#include "clients/cli/query_command.h"
#include "clients/cli/route_arguments.h"
#include "clients/cli/route_line.h"

namespace nigh::cli {
namespace {

// The server sends each point only once in a stream, so `points` keeps those of
// all the responses so far.
absl::Status PrintResponse(const v1::ContinuousNearestResponse& response,
                           const RouteLine& line, PointsById& points,
                           QueryRun& query) {
  query.RecordStats(response);
  for (const v1::Point& point : response.points()) points[point.id()] = point;
  for (const v1::Stretch& stretch : response.stretches()) {
    ResultRow row = {
        .fields = {query.Distance("from", stretch.start_offset()),
                   query.Distance("to", stretch.end_offset()),
                   Field::TableOnly("start",
                                    FormatRoundedLocation(stretch.start()))},
        .line = line.StretchLine(stretch)};
    std::ranges::move(LocationFields("start_", stretch.start()),
                      std::back_inserter(row.fields));
    for (const std::string& id : stretch.ids()) {
      const v1::Point point = PointOrId(points, id);
      row.point = &point;
      RETURN_IF_ERROR(query.Add(row));
    }
  }
  return absl::OkStatus();
}

class Along final : public QueryCommand {
  void DeclareVerb(Syntax& syntax) override {
    syntax.Verb("along", "Find the closest points on each stretch of a route",
                {"cities 48.86,2.35 47.32,5.04 45.76,4.84",
                 "fuel trip.gpx --map trip.html",
                 "cities --polyline '_p~iF~ps|U_ulLnnqC' -k 2"});
  }

  void DeclareArguments(Syntax& syntax) override {
    route_.Declare(syntax,
                   "The route's vertices, or one FILE: GeoJSON, GPX, KML, CSV "
                   "or a polyline");
    syntax.Count("-k", "The number of points for each stretch (default: 1)",
                 k_);
    syntax.Option("--algorithm", "NAME",
                  "split-list (default) or time-parameterized", algorithm_);
  }

  absl::Status Execute(QueryRun& query) override {
    auto request = query.NewRequest<v1::ContinuousNearestRequest>();
    RETURN_IF_ERROR(QueryRun::SetAlgorithm(algorithm_, request));
    ASSIGN_OR_RETURN(const auto vertices,
                     route_.ReadVertices(query.notation, query.console));
    *request.mutable_route() = ToRoute(vertices);
    if (query.map_data) query.map_data->SetRoute(vertices);
    request.set_k(k_);
    const RouteLine line(vertices);
    PointsById points;
    return query.client.ContinuousNearest(request, [&](const auto& response) {
      return PrintResponse(response, line, points, query);
    });
  }

  RouteArguments route_;
  uint32_t k_ = 1;
  std::string algorithm_;
};

}  // namespace

std::unique_ptr<Command> MakeAlong() { return std::make_unique<Along>(); }

}  // namespace nigh::cli
