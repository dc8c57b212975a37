// nigh within: the points within a radius of any stop (multi-point range).

#include <algorithm>
#include <cstddef>
#include <memory>
#include <string>
#include <tuple>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/query_command.h"
#include "clients/cli/route_arguments.h"

namespace nigh::cli {
namespace {

// Matches arrive unordered. They are sorted in batches of about this size,
// which bounds memory and still fully sorts any result that a person would
// read.
constexpr size_t kMaxBufferedMatches = 10'000;

// Prints and clears `matches`.
absl::Status PrintMatches(std::vector<v1::RangeMatch>& matches,
                          QueryRun& query) {
  std::ranges::sort(matches, {}, [](const v1::RangeMatch& match) {
    return std::tuple(match.stop_index(), match.distance(),
                      absl::string_view(match.point().id()));
  });
  for (const v1::RangeMatch& match : matches) {
    RETURN_IF_ERROR(
        query.Add({.fields = {Field::Count("stop", match.stop_index() + 1),
                              query.Distance("distance", match.distance())},
                   .point = &match.point()}));
  }
  matches.clear();
  return absl::OkStatus();
}

absl::Status PrintCount(v1::MultiPointRangeRequest& request, QueryRun& query) {
  if (query.map_data || query.console.format() == Format::kGeoJson)
    return absl::InvalidArgumentError(
        "--count gives no points for a map or for GeoJSON");
  request.set_count_only(true);
  uint64_t count = 0;
  RETURN_IF_ERROR(
      query.client.MultiPointRange(request, [&](const auto& response) {
        query.RecordStats(response);
        count = response.count();
        return absl::OkStatus();
      }));
  query.writer.reset();
  return PrintRecord(query.console, absl::StrCat(count),
                     {Field::Count("count", count)});
}

class Within final : public QueryCommand {
  void DeclareVerb(Syntax& syntax) override {
    syntax.Verb("within", "Find the points within a radius of any stop",
                {"cities 48.86,2.35 45.76,4.84 --radius 20km",
                 "cities 51.51,-0.13 --radius 50mi --count",
                 "shops stops.txt --radius 300m",
                 "events 1.28,103.86@2027-03-14T19:00+08:00 --radius 1km"});
  }

  void DeclareArguments(Syntax& syntax) override {
    stops_.Declare(syntax,
                   "The stops, or one FILE. LOCATION@TIME finds only the "
                   "points active at that time");
    syntax.Option("--radius", "DISTANCE", "How far from each stop to look",
                  radius_);
    syntax.Switch("--count", "Print only the number of points", count_only_);
    syntax.Require("--radius");
    syntax.Option(
        "--algorithm", "NAME",
        "min-max (default), sorted-path, rectangle-intersection or repeated",
        algorithm_);
  }

  absl::Status Execute(QueryRun& query) override {
    auto request = query.NewRequest<v1::MultiPointRangeRequest>();
    RETURN_IF_ERROR(QueryRun::SetAlgorithm(algorithm_, request));
    ASSIGN_OR_RETURN(const auto stops,
                     stops_.ReadStops(query.notation, query.console));
    request.mutable_stops()->Add(stops.begin(), stops.end());
    ASSIGN_OR_RETURN(const double radius,
                     query.notation.ParseDistance(radius_));
    request.set_radius(radius);
    if (count_only_) return PrintCount(request, query);
    if (query.map_data) {
      std::vector<v1::Location> targets;
      targets.reserve(stops.size());
      for (const v1::Stop& stop : stops) targets.push_back(stop.location());
      query.map_data->SetTargets(targets);
      query.map_data->SetRadius(radius);
    }

    std::vector<v1::RangeMatch> matches;
    const auto read = [&](const v1::MultiPointRangeResponse& response) {
      query.RecordStats(response);
      matches.insert(matches.end(), response.matches().begin(),
                     response.matches().end());
      return matches.size() > kMaxBufferedMatches ? PrintMatches(matches, query)
                                                  : absl::OkStatus();
    };
    RETURN_IF_ERROR(query.client.MultiPointRange(request, read));
    return PrintMatches(matches, query);
  }

  RouteArguments stops_;
  std::string radius_;
  bool count_only_ = false;
  std::string algorithm_;
};

}  // namespace

std::unique_ptr<Command> MakeWithin() { return std::make_unique<Within>(); }

}  // namespace nigh::cli
