#ifndef NIGH_CLIENTS_CLI_OUTPUT_CONSOLE_H_
#define NIGH_CLIENTS_CLI_OUTPUT_CONSOLE_H_

// A command's output streams, and the format that the user chose for them.

#include <cstdint>
#include <ostream>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"

namespace nigh::cli {

// kMapData is the JSON that the page of `nigh explore` draws. Users cannot
// choose it with --format.
enum class Format : uint8_t { kTable, kJson, kCsv, kGeoJson, kMapData };

// Writes results to `out`, and notices and progress to `err`, so that the
// results can be piped.
class Console {
 public:
  Console(std::ostream& out, std::ostream& err, bool shows_progress = false)
      : out_(out), err_(err), shows_progress_(shows_progress) {}

  Format format() const { return format_; }
  void set_format(Format format) { format_ = format; }

  // These write one line, to `out` and `err` respectively. They escape control
  // characters.
  void Print(absl::string_view line);
  void PrintNotice(absl::string_view line);
  // Writes to `out` unchanged, for formats that do their own escaping.
  void Write(absl::string_view text);

  // Draws a progress bar, which the next output clears. `fraction` is 0 to 1.
  void ShowProgress(absl::string_view label, double fraction);

  // Fails if any output so far could not be written.
  absl::Status Flush();

 private:
  void ClearProgress();

  std::ostream& out_;
  std::ostream& err_;
  Format format_ = Format::kTable;
  bool shows_progress_;
  // The time at which the bar was last drawn, or InfinitePast if none is
  // showing.
  absl::Time progress_time_ = absl::InfinitePast();
};

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_CONSOLE_H_
