#include "service/checkpoint/write_throttle.h"

#include <cstddef>

namespace nigh {
namespace {

// This bounds the time that recovery takes.
constexpr size_t kLogLimit = size_t{192} << 20;

}  // namespace

size_t WriteThrottle::unsaved_page_limit() const {
  return cache_.capacity_bytes() / 16 * 7;
}

absl::Status WriteThrottle::BeforeWrite() {
  if (!IsOver(2)) return absl::OkStatus();
  checkpointer_.AwaitCurrent();
  return IsOver(2) ? checkpointer_.Run() : absl::OkStatus();
}

void WriteThrottle::AfterWrite() {
  if (IsOver(1)) checkpointer_.Request();
}

bool WriteThrottle::IsOver(size_t times_limit) const {
  return committer_.log_bytes() > times_limit * kLogLimit ||
         catalog_.memory_bytes() > times_limit * catalog_.memory_limit() ||
         cache_.unsaved_bytes() > times_limit * unsaved_page_limit();
}

}  // namespace nigh
