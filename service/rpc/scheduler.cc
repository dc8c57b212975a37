#include "service/rpc/scheduler.h"

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"

namespace nigh::rpc {
namespace {

// Parsing and checking a larger request would hold up gRPC's own thread, or a
// quick one.
constexpr size_t kMaxInlineRequestBytes = 8 << 10;
constexpr size_t kMaxQuickRequestBytes = 256 << 10;

constexpr size_t kMaxMaintenanceCalls = 32;
// Quick calls differ too much in cost for their number to mean anything, so
// their limit is on the wait.
constexpr absl::Duration kLongestQuickWait = absl::Seconds(1);

}  // namespace

Scheduler::CallSlot::CallSlot(Scheduler& scheduler, bool needs_token)
    : max_calls_(scheduler.options_.max_calls),
      count_(needs_token ? scheduler.calls_ : scheduler.anonymous_calls_),
      is_too_many_(++count_ > max_calls_) {}

absl::Status Scheduler::CallSlot::Admit() const {
  if (!is_too_many_) return absl::OkStatus();
  return OverloadError(
      absl::StrCat("it has ", max_calls_, " calls in flight, its --max-calls"));
}

// The classes that may wait for a disk can have more threads than there are
// cores. A pool starts them only as it needs them.
Scheduler::Scheduler(const SchedulerOptions& options)
    : options_(options),
      call_memory_(options.call_memory_bytes),
      pools_{ThreadPool(8 * CoreCount()),
             ThreadPool(4 * CoreCount(), ThreadPool::kLow),
             ThreadPool(CoreCount(), ThreadPool::kLow),
             ThreadPool(8, ThreadPool::kLow)} {}

std::optional<WorkClass> Scheduler::ClassOfRequest(size_t bytes) {
  if (bytes <= kMaxInlineRequestBytes) return std::nullopt;
  return bytes <= kMaxQuickRequestBytes ? WorkClass::kQuick : WorkClass::kHeavy;
}

absl::Status Scheduler::Admit(WorkClass work) const {
  switch (work) {
    case WorkClass::kQuick:
      if (pool(work).delay() <= kLongestQuickWait) break;
      return OverloadError(
          "small calls are waiting over a second for a thread");
    case WorkClass::kHeavy:
      if (std::cmp_less(backlog(work), options_.max_heavy_calls)) break;
      return OverloadError(
          absl::StrCat("it has ", options_.max_heavy_calls,
                       " heavy calls in hand, its --max-heavy-calls"));
    case WorkClass::kMaintenance:
      if (backlog(work) < kMaxMaintenanceCalls) break;
      return OverloadError(absl::StrCat("it has ", kMaxMaintenanceCalls,
                                        " imports, checks or builds in hand"));
    case WorkClass::kBackground:
      break;  // Only calls that have been admitted make such work.
  }
  return absl::OkStatus();
}

void Scheduler::AwaitIdle() const {
  // One pass can miss a task that moves to a pool which it has already seen.
  for (int idle_passes = 0; idle_passes < 2;) {
    const bool is_idle = std::ranges::all_of(pools_, &ThreadPool::is_idle);
    idle_passes = is_idle ? idle_passes + 1 : 0;
    absl::SleepFor(absl::Milliseconds(1));
  }
}

}  // namespace nigh::rpc
