#include "storage/flush_gate.h"

namespace nigh {

rocksdb::Status FlushGate::failure() const {
  const MutexLock lock(mutex_);
  return failure_;
}

void FlushGate::Fail(const rocksdb::Status& error) {
  const MutexLock lock(mutex_);
  if (failure_.ok()) failure_ = error;
  ++failure_count_;
  changed_.NotifyAll();
}

rocksdb::Status FlushGate::Clear(absl::FunctionRef<rocksdb::Status()> resume) {
  MutexLock lock(mutex_);
  const uint64_t failure_count = failure_count_;
  lock.Unlock();
  if (rocksdb::Status status = resume(); !status.ok()) return status;
  lock.Lock();
  if (failure_count_ == failure_count) failure_ = rocksdb::Status::OK();
  completed_ = started_;
  return failure_;
}

rocksdb::Status FlushGate::Await() {
  const MutexLock lock(mutex_);
  const uint64_t latest = started_;
  while (completed_ < latest && failure_.ok()) changed_.Wait(mutex_);
  return failure_;
}

rocksdb::Status FlushGate::Start(
    absl::FunctionRef<rocksdb::Status()> schedule) {
  MutexLock lock(mutex_);
  if (!failure_.ok()) return failure_;
  starting_thread_ = std::this_thread::get_id();
  ++started_;
  lock.Unlock();
  rocksdb::Status status = schedule();
  lock.Lock();
  if (!status.ok()) {
    if (failure_.ok()) failure_ = status;
    starting_thread_ = {};
    changed_.NotifyAll();
  }
  while (starting_thread_ != std::thread::id()) changed_.Wait(mutex_);
  return status;
}

void FlushGate::OnFlushBegin(rocksdb::DB*, const rocksdb::FlushJobInfo&) {
  const MutexLock lock(mutex_);
  starting_thread_ = {};
  changed_.NotifyAll();
}

void FlushGate::OnFlushCompleted(rocksdb::DB*, const rocksdb::FlushJobInfo&) {
  const MutexLock lock(mutex_);
  completed_ = started_;
  changed_.NotifyAll();
}

// RocksDB stops only after this returns. It would treat most errors as fatal,
// so this lowers them to a severity that Resume can clear.
void FlushGate::OnBackgroundError(rocksdb::BackgroundErrorReason reason,
                                  rocksdb::Status* error) {
  // A compaction that meets damage keeps its inputs, and would meet it again
  // after every Resume. So we ignore it here, and reads of the damaged data
  // report it.
  if (reason == rocksdb::BackgroundErrorReason::kCompaction &&
      error->IsCorruption()) {
    *error = rocksdb::Status::OK();
    return;
  }
  *error = rocksdb::Status(*error, rocksdb::Status::Severity::kHardError);
  Fail(*error);
  const MutexLock lock(mutex_);
  while (starting_thread_ != std::thread::id() &&
         starting_thread_ != std::this_thread::get_id())
    changed_.Wait(mutex_);
}

void FlushGate::OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason,
                                     rocksdb::Status, bool* automatic) {
  *automatic = false;
}

}  // namespace nigh
