#include "service/checkpoint/write_throttle.h"

#include <algorithm>
#include <cstddef>

namespace nigh {
namespace {

constexpr size_t kLogLimit = size_t{32} << 20;
constexpr size_t kUnsavedTableLimit = size_t{32} << 20;
constexpr size_t kLargestUnsavedPageLimit = size_t{256} << 20;

}  // namespace

size_t WriteThrottle::unsaved_page_limit() const {
  return std::min(cache_.capacity_bytes() / 4, kLargestUnsavedPageLimit);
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
         catalog_.unsaved_bytes() > times_limit * kUnsavedTableLimit ||
         cache_.unsaved_bytes() > times_limit * unsaved_page_limit();
}

}  // namespace nigh
