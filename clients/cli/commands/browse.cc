// nigh browse: every point, closest first.

#include <cstdint>
#include <memory>
#include <string>

#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/query_command.h"

namespace nigh::cli {
namespace {

class Browse final : public QueryCommand {
  void DeclareVerb(Syntax& syntax) override {
    syntax.Verb("browse", "List points by distance from a location",
                {"cities 35.68,139.69 | less",
                 "cities 35.68,139.69 --max-distance 50km --limit 20"});
  }

  void DeclareArguments(Syntax& syntax) override {
    syntax.Argument("LOCATION", "LAT,LNG, or X,Y,... if Cartesian", location_);
    syntax.Count("--limit", "Stop after this many points (default: all)",
                 limit_);
    syntax.Option("--max-distance", "DISTANCE", "Look no farther than this",
                  max_distance_);
  }

  absl::Status Execute(QueryRun& query) override {
    auto request = query.NewRequest<v1::BrowseNearestRequest>();
    ASSIGN_OR_RETURN(*request.mutable_location(), query.ParseTarget(location_));
    request.set_limit(limit_);
    RETURN_IF_ERROR(query.SetMaxDistance(max_distance_, request));
    return query.client.BrowseNearest(request, [&](const auto& response) {
      return query.AddNeighbors(response);
    });
  }

  std::string location_;
  uint32_t limit_ = 0;
  std::string max_distance_;
};

}  // namespace

std::unique_ptr<Command> MakeBrowse() { return std::make_unique<Browse>(); }

}  // namespace nigh::cli
