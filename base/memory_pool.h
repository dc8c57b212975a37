#ifndef NIGH_BASE_MEMORY_POOL_H_
#define NIGH_BASE_MEMORY_POOL_H_

#include <atomic>
#include <cstddef>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace nigh {

// Marks a refusal of the kind that passes by itself: nothing was changed, and
// the same call may well succeed in a moment.
absl::Status MarkRetryable(absl::Status refusal);
bool IsRetryable(const absl::Status& status);

// RESOURCE_EXHAUSTED, and passing.
absl::Status OverloadError(absl::string_view cause);

// The memory that a server's calls may hold between them. Thread-safe.
class MemoryPool {
 public:
  // Refusals name the `flag` that sets it.
  explicit MemoryPool(size_t capacity_bytes, const char* flag = "--call-memory")
      : capacity_(capacity_bytes), flag_(flag) {}

  size_t capacity_bytes() const { return capacity_; }
  size_t used_bytes() const { return used_; }

 private:
  friend class MemoryReservation;

  const size_t capacity_;
  const char* const flag_;
  std::atomic<size_t> used_ = 0;
};

// One holder's part of a MemoryPool, which goes back with it. A little is free,
// so that small calls go on when large ones have taken all.
class MemoryReservation {
 public:
  static constexpr size_t kUncountedBytes = size_t{16} << 10;

  // With no budget, any amount may be held.
  explicit MemoryReservation(MemoryPool* pool) : pool_(pool) {}
  MemoryReservation(const MemoryReservation&) = delete;
  MemoryReservation& operator=(const MemoryReservation&) = delete;
  ~MemoryReservation() { Release(); }

  void Release() { Resize(0).IgnoreError(); }

  // On failure it holds what it did.
  absl::Status Resize(size_t bytes);
  // The same, if that is more than it holds.
  absl::Status GrowTo(size_t bytes) {
    return bytes > bytes_ ? Resize(bytes) : absl::OkStatus();
  }

 private:
  MemoryPool* const pool_;
  size_t bytes_ = 0;
};

}  // namespace nigh

#endif  // NIGH_BASE_MEMORY_POOL_H_
