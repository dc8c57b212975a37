#ifndef NIGH_BASE_MEMORY_POOL_H_
#define NIGH_BASE_MEMORY_POOL_H_

// Bounds the memory that calls hold. A call reserves bytes from a pool before
// it allocates them, and is refused if the pool is used up.

#include <atomic>
#include <cstddef>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace nigh {

// Marks an error as temporary: nothing was changed, and the same call may
// succeed in a moment.
absl::Status MarkRetryable(absl::Status refusal);
bool IsRetryable(const absl::Status& status);

// Returns a retryable RESOURCE_EXHAUSTED.
absl::Status OverloadError(absl::string_view cause);

// Counts the bytes that all its reservations hold. Thread-safe.
class MemoryPool {
 public:
  // `flag` is the flag that sets the capacity. Error messages name it.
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

// Holds some bytes of a MemoryPool until it is destroyed. A size of up to
// kUncountedBytes takes nothing from the pool, so that small calls still work
// when large ones have used it up.
class MemoryReservation {
 public:
  static constexpr size_t kUncountedBytes = size_t{16} << 10;

  // If `pool` is null, any amount may be reserved.
  explicit MemoryReservation(MemoryPool* pool) : pool_(pool) {}
  MemoryReservation(const MemoryReservation&) = delete;
  MemoryReservation& operator=(const MemoryReservation&) = delete;
  ~MemoryReservation() { Release(); }

  void Release() { Resize(0).IgnoreError(); }

  // On failure, the reservation keeps its old size.
  absl::Status Resize(size_t bytes);
  // Like Resize, but never shrinks the reservation.
  absl::Status GrowTo(size_t bytes) {
    return bytes > bytes_ ? Resize(bytes) : absl::OkStatus();
  }

 private:
  MemoryPool* const pool_;
  size_t bytes_ = 0;
};

}  // namespace nigh

#endif  // NIGH_BASE_MEMORY_POOL_H_
