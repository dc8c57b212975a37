#ifndef NIGH_SERVICE_CHECKPOINT_STORAGE_HEALTH_H_
#define NIGH_SERVICE_CHECKPOINT_STORAGE_HEALTH_H_

#include <cstdint>

#include "absl/status/status.h"
#include "base/mutex.h"
#include "base/wakeup.h"

namespace nigh {

// Records whether the store's disks can be written to. After a failure, every
// write is refused until a checkpoint that began later has succeeded, because
// only that shows what the disks hold. Thread-safe.
class StorageHealth {
 public:
  // `checkpoint_wanted` is signalled when a checkpoint could show whether the
  // disks work.
  explicit StorageHealth(Wakeup& checkpoint_wanted)
      : checkpoint_wanted_(checkpoint_wanted) {}

  // Returns why writes are refused, or OK.
  absl::Status status() const ABSL_LOCKS_EXCLUDED(mutex_);

  // These two do nothing with an OK status, and both return their argument.
  absl::Status NoteFailure(const absl::Status& status)
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Use this for an error that may or may not come from a failing disk.
  absl::Status NoteDoubt(const absl::Status& status)
      ABSL_LOCKS_EXCLUDED(mutex_);

  bool needs_checkpoint() const ABSL_LOCKS_EXCLUDED(mutex_);

  // A checkpoint calls the first as it begins, and passes the result to the
  // second if it succeeds.
  uint64_t BeginAttempt() ABSL_LOCKS_EXCLUDED(mutex_);
  void NoteSuccess(uint64_t attempt) ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  Wakeup& checkpoint_wanted_;

  mutable Mutex mutex_;
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);
  uint64_t failure_count_ ABSL_GUARDED_BY(mutex_) = 0;
  bool is_in_doubt_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_CHECKPOINT_STORAGE_HEALTH_H_
