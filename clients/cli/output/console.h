#ifndef NIGH_CLIENTS_CLI_OUTPUT_CONSOLE_H_
#define NIGH_CLIENTS_CLI_OUTPUT_CONSOLE_H_

#include <cstdint>
#include <ostream>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"

namespace nigh::cli {

// The last is what `nigh explore` asks for: the JSON that its page draws.
enum class Format : uint8_t { kTable, kJson, kCsv, kGeoJson, kMapData };

// Where a command writes: answers to one stream, remarks to the other, so that
// an answer can be piped.
class Console {
 public:
  Console(std::ostream& out, std::ostream& err, bool shows_progress = false)
      : out_(out), err_(err), shows_progress_(shows_progress) {}

  Format format() const { return format_; }
  void set_format(Format format) { format_ = format; }

  // Each of these two makes its line printable.
  void Print(absl::string_view line);
  void PrintNotice(absl::string_view line);
  // For a format with escapes of its own.
  void Write(absl::string_view text);

  // Draws a bar, which the next thing written wipes. `share` is from 0 to 1.
  void ShowProgress(absl::string_view label, double fraction);

  // Fails if any of the answer so far could not be written.
  absl::Status Flush();

 private:
  void ClearProgress();

  std::ostream& out_;
  std::ostream& err_;
  Format format_ = Format::kTable;
  bool shows_progress_;
  // When the bar that is showing was drawn.
  absl::Time progress_time_ = absl::InfinitePast();
};

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_CONSOLE_H_
