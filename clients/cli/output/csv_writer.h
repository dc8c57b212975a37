#ifndef NIGH_CLIENTS_CLI_OUTPUT_CSV_WRITER_H_
#define NIGH_CLIENTS_CLI_OUTPUT_CSV_WRITER_H_

#include <memory>

#include "clients/cli/output/result_writer.h"

namespace nigh::cli {

// The header depends on every row, so rows wait in a temporary file.
std::unique_ptr<ResultWriter> MakeCsvWriter(Console& console,
                                            const v1::Point* sample_point);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_CSV_WRITER_H_
