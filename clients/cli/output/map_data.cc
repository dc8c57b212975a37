#include "clients/cli/output/map_data.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace nigh::cli {
namespace {

constexpr size_t kMaxMapRows = 50'000;
constexpr size_t kMaxMapBytes = size_t{64} << 20;

}  // namespace

MapData::MapData(const std::string& verb, const std::string& collection,
                 bool is_geographic) {
  members_.Add("verb", verb)
      .Add("collection", collection)
      .AddJson("geographic", is_geographic ? "true" : "false");
}

void MapData::SetTargets(std::span<const v1::Location> targets) {
  members_.AddJson("targets", PositionsJson(targets));
}

void MapData::SetRoute(std::span<const v1::Location> vertices) {
  members_.AddJson("route", PositionsJson(vertices));
}

void MapData::SetRadius(double radius) { members_.Add("radius", radius); }

void MapData::SetStats(const v1::QueryStats& stats) {
  members_.AddJson("stats", RowJson({.fields = StatsFields(stats)}));
}

absl::Status MapData::Add(const ResultRow& row) {
  if (++row_count_ > kMaxMapRows || rows_.size() > kMaxMapBytes) {
    return absl::FailedPreconditionError(
        "a map holds 50,000 rows or 64 MiB; ask for fewer, or use --format "
        "geojson");
  }
  JsonObject object;
  object.AddJson("result", RowJson(row));
  if (!row.line.empty()) object.AddJson("line", PositionsJson(row.line));
  if (row.origin) object.AddJson("origin", PositionJson(*row.origin));
  absl::StrAppend(&rows_, rows_.empty() ? "" : ",", object.Finish());
  return absl::OkStatus();
}

std::string MapData::Json() const {
  return JsonObject(members_).AddJson("rows", "[" + rows_ + "]").Finish();
}

Fields StatsFields(const v1::QueryStats& stats) {
  const double seconds = static_cast<double>(stats.elapsed().seconds()) +
                         stats.elapsed().nanos() / 1e9;
  Fields fields = {
      Field::Text("algorithm", stats.algorithm()),
      Field::Count("revision", stats.revision()),
      Field::Number("elapsed", seconds)
          .WithTableText(absl::StrFormat("%.3f ms", seconds * 1e3)),
      Field::Count("nodes_visited", stats.nodes_visited()),
      Field::Count("distance_computations", stats.distance_computations()),
      Field::Counts("pages_read_per_disk", stats.pages_read()),
      Field::Count("disk_rounds", stats.disk_rounds())};
  if (stats.algorithm().empty()) fields.erase(fields.begin());
  if (stats.has_estimated_nodes()) {
    fields.push_back(
        Field::Number("estimated_nodes", std::round(stats.estimated_nodes())));
    fields.push_back(Field::Number("estimated_stretches",
                                   std::round(stats.estimated_stretches())));
  }
  return fields;
}

}  // namespace nigh::cli
