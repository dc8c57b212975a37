#include "service/checkpoint/write_throttle.h"

#include <cstddef>

namespace nigh {
namespace {

// This bounds the time that recovery takes.
constexpr size_t kLogLimit = size_t{128} << 20;

}  // namespace

size_t WriteThrottle::unsaved_page_limit() const {
  return cache_.capacity_bytes() / 16 * 7;
}

absl::Status WriteThrottle::BeforeWrite() {
  if (!IsOver(Limits::kHard)) return absl::OkStatus();
  checkpointer_.AwaitCurrent();
  return IsOver(Limits::kHard) ? checkpointer_.Run() : absl::OkStatus();
}

void WriteThrottle::AfterWrite() {
  if (IsOver(Limits::kSoft)) checkpointer_.Request();
}

bool WriteThrottle::IsOver(Limits limits) const {
  const size_t times = limits == Limits::kHard ? 2 : 1;
  const size_t sixteenths_of_cache = limits == Limits::kHard ? 14 : 9;
  return committer_.log_bytes() > times * kLogLimit ||
         catalog_.memory_bytes() > times * catalog_.memory_limit() ||
         cache_.unsaved_bytes() >
             cache_.capacity_bytes() / 16 * sixteenths_of_cache;
}

}  // namespace nigh
