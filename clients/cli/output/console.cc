#include "clients/cli/output/console.h"

#include <string>

#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "clients/cli/output/text.h"

namespace nigh::cli {
namespace {

constexpr const char* kClearLine = "\r\x1B[K";

}  // namespace

void Console::Print(absl::string_view line) { Write(Printable(line) + '\n'); }

void Console::PrintNotice(absl::string_view line) {
  ClearProgress();
  // Flushing keeps the lines in order when both streams go to one terminal.
  out_.flush();
  err_ << Printable(line) + '\n';
}

void Console::Write(absl::string_view text) {
  ClearProgress();
  out_ << text;
}

void Console::ShowProgress(absl::string_view label, double fraction) {
  constexpr int kWidth = 30;
  const absl::Time now = absl::Now();
  if (!shows_progress_ ||
      (fraction < 1 && now - progress_time_ < absl::Milliseconds(100)))
    return;
  progress_time_ = now;
  err_ << absl::StrFormat(
              "%s%-9s[%-*s] %3.0f%%", kClearLine, label, kWidth,
              std::string(static_cast<size_t>(fraction * kWidth), '#'),
              100 * fraction)
       << std::flush;
}

void Console::ClearProgress() {
  if (progress_time_ == absl::InfinitePast()) return;
  progress_time_ = absl::InfinitePast();
  err_ << kClearLine << std::flush;
}

absl::Status Console::Flush() {
  if (out_.flush()) return absl::OkStatus();
  return absl::UnknownError("cannot write to standard output");
}

}  // namespace nigh::cli
