// nigh batch: the closest points to each row of a file.

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/file_flags.h"
#include "clients/cli/neighbor_rows.h"
#include "clients/cli/query_command.h"

namespace nigh::cli {
namespace {

// The API's limits on one call.
constexpr size_t kMaxBatchLocations = 100'000;
constexpr size_t kMaxBatchNeighbors = 1'000'000;

void AddStats(const v1::QueryStats& part, v1::QueryStats& sum) {
  constexpr int32_t kNanosInSecond = 1'000'000'000;
  sum.set_algorithm(part.algorithm());
  sum.set_revision(part.revision());
  const int32_t nanos = sum.elapsed().nanos() + part.elapsed().nanos();
  sum.mutable_elapsed()->set_seconds(sum.elapsed().seconds() +
                                     part.elapsed().seconds() +
                                     nanos / kNanosInSecond);
  sum.mutable_elapsed()->set_nanos(nanos % kNanosInSecond);
  sum.set_nodes_visited(sum.nodes_visited() + part.nodes_visited());
  sum.set_distance_computations(sum.distance_computations() +
                                part.distance_computations());
  sum.set_disk_rounds(sum.disk_rounds() + part.disk_rounds());
  sum.mutable_pages_read()->Resize(part.pages_read_size(), 0);
  for (int i = 0; i < part.pages_read_size(); ++i)
    sum.set_pages_read(i, sum.pages_read(i) + part.pages_read(i));
}

absl::Status QueryOrigins(std::span<const v1::Point> origins,
                          v1::BatchKNearestRequest request, QueryRun& query) {
  for (const v1::Point& origin : origins) {
    const v1::Location& location = origin.location();
    request.mutable_locations()->MergeFrom(location.coords());
    if (!location.has_lat()) continue;
    request.add_locations(location.lat());
    request.add_locations(location.lng());
  }
  return query.client.BatchKNearest(request, [&](const auto& response) {
    if (response.has_stats())
      AddStats(response.stats(),
               query.stats ? *query.stats : query.stats.emplace());
    const std::span rest = origins;
    origins = origins.subspan(response.neighbors().counts_size());
    return AddNeighborTable(rest, response.neighbors(), query);
  });
}

class Batch final : public QueryCommand {
  void DeclareVerb(Syntax& syntax) override {
    syntax.Verb("batch", "Find the closest points to each row of a file",
                {"cities demo/sights.csv -k 3",
                 "stops homes.geojson --max-distance 500m --format csv"});
  }

  void DeclareArguments(Syntax& syntax) override {
    syntax.Argument("FILE",
                    "Any file that `nigh import` reads; - for standard input",
                    path_);
    syntax.Count("-k", "The number of points for each row (default: 1)", k_);
    syntax.Option("--max-distance", "DISTANCE", "Look no farther than this",
                  max_distance_);
    file_flags_.DeclareForPoints(syntax);
  }

  absl::Status Execute(QueryRun& query) override {
    auto request = query.NewRequest<v1::BatchKNearestRequest>();
    request.set_k(k_);
    RETURN_IF_ERROR(query.SetMaxDistance(max_distance_, request));
    ASSIGN_OR_RETURN(const auto file, file_flags_.Open(path_, query.console));
    RETURN_IF_ERROR(CheckSpace(query.collection, query.notation, *file));

    const size_t batch_size =
        std::clamp<size_t>(kMaxBatchNeighbors / k_, 1, kMaxBatchLocations);
    while (!file->done()) {
      std::vector<v1::Point> origins;
      while (!file->done() && origins.size() < batch_size) {
        ASSIGN_OR_RETURN(origins.emplace_back(), file->Next());
        origins.back().clear_properties();
      }
      RETURN_IF_ERROR(QueryOrigins(origins, request, query));
    }
    return absl::OkStatus();
  }

  std::string path_;
  uint32_t k_ = 1;
  std::string max_distance_;
  FileFlags file_flags_;
};

}  // namespace

std::unique_ptr<Command> MakeBatch() { return std::make_unique<Batch>(); }

}  // namespace nigh::cli
