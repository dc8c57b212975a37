#include "service/log.h"

#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "base/steady_clock.h"
#include "base/utf8.h"

namespace nigh {
namespace {

spdlog::level::level_enum ToSpdlog(LogLevel level) {
  constexpr std::array kLevels = {spdlog::level::debug, spdlog::level::info,
                                  spdlog::level::warn, spdlog::level::err};
  return kLevels[static_cast<int>(level)];
}

void AppendLogValue(absl::string_view value, std::string& line) {
  const auto is_bare = [](char c) {
    return absl::ascii_isgraph(c) && c != '"' && c != '=' && c != '\\';
  };
  if (!value.empty() && std::ranges::all_of(value, is_bare)) {
    absl::StrAppend(&line, value);
    return;
  }
  line += '"';
  while (!value.empty()) {
    const auto [code, bytes] = TakeCharacter(value);
    if (DisturbsLayout(code) || code == '"' || code == '\\') {
      line += absl::CHexEscape(bytes);
    } else {
      absl::StrAppend(&line, bytes);
    }
  }
  line += '"';
}

}  // namespace

void StartLogging(LogLevel least) {
  spdlog::set_default_logger(spdlog::stderr_logger_mt("nighd"));
  spdlog::set_pattern("time=%Y-%m-%dT%H:%M:%S.%eZ level=%l %v",
                      spdlog::pattern_time_type::utc);
  spdlog::set_level(ToSpdlog(least));
}

void Log(LogLevel level, absl::string_view event,
         std::span<const LogField> fields) {
  std::string line = "event=";
  AppendLogValue(event, line);
  for (const LogField& field : fields) {
    absl::StrAppend(&line, " ", field.key, "=");
    AppendLogValue(field.value, line);
  }
  spdlog::log(ToSpdlog(level), line);
}

void LimitedLog::Write(LogLevel level, absl::string_view event,
                       std::vector<LogField> fields) {
  MutexLock lock(mutex_);
  if (const absl::Time now = SteadyNow(); now >= period_end_) {
    period_end_ = now + absl::Minutes(1);
    written_ = 0;
  }
  if (written_ == lines_per_minute_) {
    ++skipped_;
    return;
  }
  ++written_;
  if (skipped_ > 0) fields.emplace_back("skipped", std::exchange(skipped_, 0));
  lock.Unlock();
  Log(level, event, fields);
}

}  // namespace nigh
