#ifndef NIGH_CLIENTS_CLI_OUTPUT_MAP_DATA_H_
#define NIGH_CLIENTS_CLI_OUTPUT_MAP_DATA_H_

// Builds the JSON that the map page draws. clients/map/page/overlay.js reads
// it.

#include <span>
#include <string>

#include "absl/status/status.h"
#include "clients/cli/output/json.h"
#include "clients/cli/output/result_row.h"
#include "nigh/v1/types.pb.h"

namespace nigh::cli {

// A query's inputs and its result rows.
class MapData {
 public:
  MapData(const std::string& verb, const std::string& collection,
          bool is_geographic);

  // These record the query's inputs and cost. Call each at most once.
  void SetTargets(std::span<const v1::Location> targets);
  void SetRoute(std::span<const v1::Location> vertices);
  void SetRadius(double radius);
  void SetStats(const v1::QueryStats& stats);

  // Fails once there are more rows than a browser can draw.
  absl::Status Add(const ResultRow& row);

  std::string Json() const;

 private:
  JsonObject members_;
  std::string rows_;
  size_t row_count_ = 0;
};

// Returns a query's cost as fields, for --explain and for the map's side panel.
Fields StatsFields(const v1::QueryStats& stats);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_MAP_DATA_H_
