// nigh reverse: the points to which a target is closest (reverse nearest).

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/lookup.h"
#include "clients/cli/properties.h"
#include "clients/cli/query_command.h"

namespace nigh::cli {
namespace {

class Reverse final : public QueryCommand {
  void DeclareVerb(Syntax& syntax) override {
    syntax.Verb("reverse",
                "Find the points that have a target among their closest",
                {"cities 64.15,-21.94", "cities --id 2988507 -k 3",
                 "homes 1.31,103.85 --rivals shops"});
  }

  void DeclareArguments(Syntax& syntax) override {
    syntax.Argument("LOCATION", "The target: LAT,LNG, or X,Y,... if Cartesian",
                    location_);
    syntax.Option("--id", "ID",
                  "The target as a point's id, in --rivals if that is given",
                  id_);
    syntax.Count(
        "-k", "The target must be among a point's N closest (default: 1)", k_);
    syntax.Option("--rivals", "COLLECTION",
                  "What the target competes with (default: the other points)",
                  rivals_);
    syntax.Option("--rivals-where", "TEST", "Like --where, for the rivals",
                  rivals_where_);
    syntax.Exclude("LOCATION", "--id");
    syntax.Option(
        "--algorithm", "NAME",
        "bisector (default), cluster-tree, or the approximate grid-wavefront, "
        "grid-expansion, grid-bisector or grid-regions",
        algorithm_);
    syntax.Option("--confidence", "SHARE",
                  "The recall that a grid algorithm aims for (default: 0.995)",
                  confidence_);
  }

  absl::Status Execute(QueryRun& query) override {
    auto request = query.NewRequest<v1::ReverseNearestRequest>();
    RETURN_IF_ERROR(QueryRun::SetAlgorithm(algorithm_, request));
    if (location_) {
      ASSIGN_OR_RETURN(*request.mutable_location(),
                       query.ParseTarget(*location_));
    } else if (!id_.empty()) {
      request.set_id(id_);
      if (query.map_data) RETURN_IF_ERROR(MarkTarget(query));
    } else {
      return absl::InvalidArgumentError(
          "give the target as a LOCATION or with --id");
    }
    if (double recall = 0;
        absl::SimpleAtod(confidence_, &recall) && recall != 0) {
      request.set_confidence(recall);
    } else if (!confidence_.empty()) {
      return absl::InvalidArgumentError(
          absl::StrCat("--confidence is '", confidence_,
                       "'; use a number above 0 and below 1"));
    }
    if (rivals_.empty() && !rivals_where_.empty())
      return absl::InvalidArgumentError("--rivals-where needs --rivals");
    request.set_rival_collection(rivals_);
    ASSIGN_OR_RETURN(*request.mutable_rival_filter(),
                     ParseFilter("--rivals-where", rivals_where_));
    request.set_k(k_);

    return query.client.ReverseNearest(request, [&](const auto& response) {
      return query.AddNeighbors(response);
    });
  }

  absl::Status MarkTarget(QueryRun& query) const {
    ASSIGN_OR_RETURN(
        const PointsById found,
        LookUpPoints(query.client, rivals_.empty() ? query.collection : rivals_,
                     {id_}));
    if (query.map_data && !found.empty())
      query.map_data->SetTargets({&found.begin()->second.location(), 1});
    return absl::OkStatus();
  }

  std::optional<std::string> location_;
  std::string id_;
  uint32_t k_ = 1;
  std::string rivals_;
  std::vector<std::string> rivals_where_;
  std::string algorithm_;
  std::string confidence_;
};

}  // namespace

std::unique_ptr<Command> MakeReverse() { return std::make_unique<Reverse>(); }

}  // namespace nigh::cli
