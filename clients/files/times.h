#ifndef NIGH_CLIENTS_FILES_TIMES_H_
#define NIGH_CLIENTS_FILES_TIMES_H_

// A point's three timestamps, as the file readers and writers name and parse
// them.

#include <google/protobuf/timestamp.pb.h>

#include <array>
#include <optional>

#include "absl/strings/string_view.h"
#include "nigh/v1/types.pb.h"

namespace nigh::files {

// The name and accessors of one timestamp, so that code can loop over all
// three.
struct TimeField {
  const char* name;
  bool (v1::Point::*is_set)() const;
  const google::protobuf::Timestamp& (v1::Point::*get)() const;
  google::protobuf::Timestamp* (v1::Point::*get_mutable)();
};

inline constexpr std::array kTimeFields = {
    TimeField{"active_from", &v1::Point::has_active_from,
              &v1::Point::active_from, &v1::Point::mutable_active_from},
    TimeField{"active_until", &v1::Point::has_active_until,
              &v1::Point::active_until, &v1::Point::mutable_active_until},
    TimeField{"expires_at", &v1::Point::has_expires_at, &v1::Point::expires_at,
              &v1::Point::mutable_expires_at}};

// Returns the field that a column of this name sets, or null.
const TimeField* FindTimeField(absl::string_view name);

// Error messages use this to describe a valid time.
inline constexpr absl::string_view kTimeAdvice =
    "a time with its zone, such as 2027-03-14T09:30+08:00 or 2027-03-14 "
    "01:30:00Z";

// Parses RFC 3339, except that the seconds are optional and a space may replace
// the T.
std::optional<google::protobuf::Timestamp> ParseTime(absl::string_view text);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_TIMES_H_
