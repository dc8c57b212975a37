#include "service/checkpoint/storage_health.h"

#include <cstdint>

#include "service/log.h"

namespace nigh {

absl::Status StorageHealth::status() const {
  const MutexLock lock(mutex_);
  return failure_;
}

absl::Status StorageHealth::NoteFailure(const absl::Status& status) {
  if (status.ok()) return status;
  const MutexLock lock(mutex_);
  ++failure_count_;
  if (failure_.ok()) {
    Log(LogLevel::kError, "writes are refused",
        {{"until_mended", status.ToString()}});
    checkpoint_wanted_.Signal();
  }
  failure_ = status;
  return status;
}

absl::Status StorageHealth::NoteDoubt(const absl::Status& status) {
  if (absl::IsUnavailable(status) || absl::IsResourceExhausted(status)) {
    const MutexLock lock(mutex_);
    is_in_doubt_ = true;
    if (failure_.ok()) checkpoint_wanted_.Signal();
  }
  return status;
}

bool StorageHealth::needs_checkpoint() const {
  const MutexLock lock(mutex_);
  return is_in_doubt_ || !failure_.ok();
}

uint64_t StorageHealth::BeginAttempt() {
  const MutexLock lock(mutex_);
  is_in_doubt_ = false;
  return failure_count_;
}

void StorageHealth::NoteSuccess(uint64_t attempt) {
  const MutexLock lock(mutex_);
  if (failure_.ok() || failure_count_ != attempt) return;
  failure_ = absl::OkStatus();
  Log(LogLevel::kInfo, "storage works again; writes are accepted");
}

}  // namespace nigh
