#ifndef NIGH_CLIENTS_CLI_NEIGHBOR_ROWS_H_
#define NIGH_CLIENTS_CLI_NEIGHBOR_ROWS_H_

#include <span>

#include "absl/status/status.h"
#include "clients/cli/query_command.h"
#include "nigh/v1/query.pb.h"

namespace nigh::cli {

// Adds a row for each origin and neighbour. The table has only the neighbours'
// ids, so their points are fetched. An origin's location is needed for a map.
absl::Status AddNeighborTable(std::span<const v1::Point> origins,
                              const v1::NeighborTable& table, QueryRun& query);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_NEIGHBOR_ROWS_H_
