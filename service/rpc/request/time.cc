#include "service/rpc/request/time.h"

#include <cstdint>

#include "absl/time/clock.h"

namespace nigh::rpc {
namespace {

constexpr int64_t kStartOfYear1 = -62'135'596'800;
constexpr int64_t kStartOfYear10000 = 253'402'300'800;
constexpr int64_t kMaxTtlSeconds = int64_t{100} * 36'525 * 864;  // 100 years.

bool IsFraction(int32_t nanos) { return nanos >= 0 && nanos < 1'000'000'000; }

}  // namespace

absl::StatusOr<absl::Time> ToTime(const FieldPath& field,
                                  const google::protobuf::Timestamp& time) {
  if (time.seconds() >= kStartOfYear1 && time.seconds() < kStartOfYear10000 &&
      IsFraction(time.nanos()))
    return absl::FromUnixSeconds(time.seconds()) +
           absl::Nanoseconds(time.nanos());
  return field.Invalid(
      "has seconds ", time.seconds(), " and nanos ", time.nanos(),
      "; a time is in the years 1 to 9999, with nanos from 0 to 999999999");
}

google::protobuf::Timestamp ToTimestamp(absl::Time time) {
  const int64_t seconds = absl::ToUnixSeconds(time);
  google::protobuf::Timestamp stamp;
  stamp.set_seconds(seconds);
  stamp.set_nanos(static_cast<int32_t>(
      absl::ToInt64Nanoseconds(time - absl::FromUnixSeconds(seconds))));
  return stamp;
}

absl::StatusOr<absl::Time> ToExpiry(const FieldPath& field,
                                    const google::protobuf::Duration& ttl) {
  const absl::Duration length =
      absl::Seconds(ttl.seconds()) + absl::Nanoseconds(ttl.nanos());
  if (IsFraction(ttl.nanos()) && length > absl::ZeroDuration() &&
      ttl.seconds() <= kMaxTtlSeconds)
    return absl::Now() + length;
  return field.Invalid("has seconds ", ttl.seconds(), " and nanos ",
                       ttl.nanos(),
                       "; a time to live is above 0, and at most 100 years");
}

}  // namespace nigh::rpc
