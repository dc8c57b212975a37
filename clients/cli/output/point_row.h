#ifndef NIGH_CLIENTS_CLI_OUTPUT_POINT_ROW_H_
#define NIGH_CLIENTS_CLI_OUTPUT_POINT_ROW_H_

#include "clients/cli/output/table.h"
#include "nigh/v1/types.pb.h"

namespace nigh::cli {

// Returns a table row with the cells of `leading`, and then the point's id,
// location, times and properties.
TableRow PointRow(TableRow leading, const v1::Point& point);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_POINT_ROW_H_
