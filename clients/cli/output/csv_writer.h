#ifndef NIGH_CLIENTS_CLI_OUTPUT_CSV_WRITER_H_
#define NIGH_CLIENTS_CLI_OUTPUT_CSV_WRITER_H_

// Writes results as CSV that `nigh import` reads back unchanged. See
// clients/files/csv/round_trip.h for the rules that the two share.

#include <memory>

#include "clients/cli/output/result_writer.h"

namespace nigh::cli {

// The header depends on every row, so the writer keeps the rows in a temporary
// file and prints nothing until Finish. See WriterOptions for `sample_point`.
std::unique_ptr<ResultWriter> MakeCsvWriter(Console& console,
                                            const v1::Point* sample_point);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_CSV_WRITER_H_
