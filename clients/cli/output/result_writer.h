#ifndef NIGH_CLIENTS_CLI_OUTPUT_RESULT_WRITER_H_
#define NIGH_CLIENTS_CLI_OUTPUT_RESULT_WRITER_H_

// Prints a command's results in the format that the user chose. A list of
// results goes through a ResultWriter, and a single record through PrintRecord.
//
//   const auto writer = MakeResultWriter(console);
//   for (const v1::Point& point : points)
//     RETURN_IF_ERROR(writer->Add({.point = &point}));
//   return writer->Finish();

#include <memory>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "clients/cli/output/console.h"
#include "clients/cli/output/result_row.h"

namespace nigh::cli {

// Prints any number of rows in bounded memory.
class ResultWriter {
 public:
  virtual ~ResultWriter() = default;

  virtual absl::Status Add(const ResultRow& row) = 0;
  // Completes the output. If a query fails before this call, JSON is left
  // unclosed, so that a partial result cannot be mistaken for a complete one.
  virtual absl::Status Finish() = 0;
};

struct WriterOptions {
  // If true, JSON is written on one line.
  bool is_compact = false;
  // If set, CSV has this point's id and location columns even with no rows.
  const v1::Point* sample_point = nullptr;
};

// Returns a writer for the console's format.
std::unique_ptr<ResultWriter> MakeResultWriter(
    Console& console, const WriterOptions& options = {});

// Prints one record. The table format prints `sentence` instead of the fields.
absl::Status PrintRecord(Console& console, absl::string_view sentence,
                         const Fields& fields);
// Prints one record. The table format prints a line for each field, with the
// names padded to `width`.
absl::Status PrintRecord(Console& console, int width, const Fields& fields);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_RESULT_WRITER_H_
