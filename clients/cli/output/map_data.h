#ifndef NIGH_CLIENTS_CLI_OUTPUT_MAP_DATA_H_
#define NIGH_CLIENTS_CLI_OUTPUT_MAP_DATA_H_

#include <span>
#include <string>

#include "absl/status/status.h"
#include "clients/cli/output/json.h"
#include "clients/cli/output/result_row.h"
#include "nigh/v1/types.pb.h"

namespace nigh::cli {

// A query and its answer, as the map's page takes them.
class MapData {
 public:
  MapData(const std::string& verb, const std::string& collection,
          bool is_geographic);

  // What was asked. Each at most once.
  void SetTargets(std::span<const v1::Location> targets);
  void SetRoute(std::span<const v1::Location> vertices);
  void SetRadius(double radius);
  void SetStats(const v1::QueryStats& stats);

  // Fails past what a browser can draw.
  absl::Status Add(const ResultRow& row);

  std::string Json() const;

 private:
  JsonObject members_;
  std::string rows_;
  size_t row_count_ = 0;
};

// What --explain prints.
Fields StatsFields(const v1::QueryStats& stats);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_MAP_DATA_H_
