#ifndef NIGH_SERVICE_LOG_H_
#define NIGH_SERVICE_LOG_H_

// The server's diagnostic log, on standard error.

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "base/mutex.h"

namespace nigh {

enum class LogLevel : uint8_t { kDebug, kInfo, kWarning, kError };

struct LogField {
  LogField(const char* its_key, const absl::AlphaNum& its_value)
      : key(its_key), value(its_value.Piece()) {}

  const char* key;
  std::string value;
};

// Sends lines of this level and above to standard error.
void StartLogging(LogLevel least);

// Writes one line of logfmt, whatever the values hold:
//
//   time=2027-03-14T01:30:00.123Z level=info event="opened the store" disks=4
void Log(LogLevel level, absl::string_view event,
         std::span<const LogField> fields = {});

inline void Log(LogLevel level, absl::string_view event,
                std::initializer_list<LogField> fields) {
  Log(level, event, std::span(fields));
}

// Logs an event that others can cause as often as they like. After it has
// skipped some lines, the next one says how many. Thread-safe.
class LimitedLog {
 public:
  LimitedLog() = default;
  explicit LimitedLog(int lines_per_minute)
      : lines_per_minute_(lines_per_minute) {}

  void Write(LogLevel level, absl::string_view event,
             std::vector<LogField> fields) ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  const int lines_per_minute_ = 10;
  Mutex mutex_;
  absl::Time period_end_ ABSL_GUARDED_BY(mutex_);
  int written_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t skipped_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_LOG_H_
