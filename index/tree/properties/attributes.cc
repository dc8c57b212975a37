#include "index/tree/properties/attributes.h"

namespace nigh {

TimeWindow Attributes::window() const {
  return {TimeIn(kActiveFrom).value_or(absl::InfinitePast()),
          TimeIn(kActiveUntil).value_or(absl::InfiniteFuture())};
}

int64_t Attributes::expiry() const {
  const std::optional<absl::Time> time = TimeIn(kExpiresAt);
  // Round up, so that no point expires early.
  return time ? absl::ToUnixMicros(*time + absl::Nanoseconds(999)) : kNever;
}

std::optional<absl::Time> Attributes::TimeIn(Field field) const {
  constexpr protozero::pbf_tag_type kSecondsField = 1;
  protozero::pbf_reader point(bytes_.data(), bytes_.size());
  if (!point.next(field)) return std::nullopt;
  absl::Time time = absl::UnixEpoch();
  for (protozero::pbf_reader parts = point.get_message(); parts.next();) {
    time += parts.tag() == kSecondsField ? absl::Seconds(parts.get_int64())
                                         : absl::Nanoseconds(parts.get_int32());
  }
  return time;
}

}  // namespace nigh
