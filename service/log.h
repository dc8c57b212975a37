#ifndef NIGH_SERVICE_LOG_H_
#define NIGH_SERVICE_LOG_H_

// The server's diagnostic log, on standard error.

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"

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

}  // namespace nigh

#endif  // NIGH_SERVICE_LOG_H_
