#include "index/tree/properties/attributes.h"

namespace nigh {
namespace {

constexpr protozero::pbf_tag_type kSecondsField = 1;

}  // namespace

TimeWindow Attributes::window() const {
  return {TimeIn(kActiveFrom).value_or(absl::InfinitePast()),
          TimeIn(kActiveUntil).value_or(absl::InfiniteFuture())};
}

// A write may read this for each point of a leaf, so it avoids absl::Time.
int64_t Attributes::expiry() const {
  protozero::pbf_reader point(bytes_.data(), bytes_.size());
  if (!point.next(kExpiresAt)) return kNever;
  uint64_t micros = 0;  // A malformed time may wrap.
  for (protozero::pbf_reader parts = point.get_message(); parts.next();) {
    // Round up, so that no point expires early.
    micros += parts.tag() == kSecondsField ? parts.get_uint64() * 1'000'000
                                           : (parts.get_uint64() + 999) / 1000;
  }
  return static_cast<int64_t>(micros);
}

std::optional<absl::Time> Attributes::TimeIn(Field field) const {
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
