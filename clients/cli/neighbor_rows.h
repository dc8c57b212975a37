#ifndef NIGH_CLIENTS_CLI_NEIGHBOR_ROWS_H_
#define NIGH_CLIENTS_CLI_NEIGHBOR_ROWS_H_

// Prints the NeighborTable that `batch` and `join` receive.

#include <span>

#include "absl/status/status.h"
#include "clients/cli/query_command.h"
#include "nigh/v1/query.pb.h"

namespace nigh::cli {

// Adds a result row for each pair of an origin and a neighbour. The table holds
// only the neighbours' ids, so this fetches their points. An origin needs a
// location only if a map is being drawn.
absl::Status AddNeighborTable(std::span<const v1::Point> origins,
                              const v1::NeighborTable& table, QueryRun& query);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_NEIGHBOR_ROWS_H_
