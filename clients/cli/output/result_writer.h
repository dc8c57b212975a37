#ifndef NIGH_CLIENTS_CLI_OUTPUT_RESULT_WRITER_H_
#define NIGH_CLIENTS_CLI_OUTPUT_RESULT_WRITER_H_

#include <memory>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "clients/cli/output/console.h"
#include "clients/cli/output/result_row.h"

namespace nigh::cli {

// Prints an answer of any length, in bounded memory.
class ResultWriter {
 public:
  virtual ~ResultWriter() = default;

  virtual absl::Status Add(const ResultRow& row) = 0;
  // Without it, JSON is left unclosed: a failed answer cannot pass for whole.
  virtual absl::Status Finish() = 0;
};

struct WriterOptions {
  // JSON goes on one line.
  bool is_compact = false;
  // Gives CSV the columns of its id and location, even if there are no rows.
  const v1::Point* sample_point = nullptr;
};

// In the console's format.
std::unique_ptr<ResultWriter> MakeResultWriter(
    Console& console, const WriterOptions& options = {});

// Prints an answer that is one record: as `sentence` in the table format,
absl::Status PrintRecord(Console& console, absl::string_view sentence,
                         const Fields& fields);
// or there as a line for each field, with names in a column this wide.
absl::Status PrintRecord(Console& console, int width, const Fields& fields);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_RESULT_WRITER_H_
