#ifndef NIGH_STORAGE_FLUSH_GATE_H_
#define NIGH_STORAGE_FLUSH_GATE_H_

#include <rocksdb/listener.h>

#include <cstdint>
#include <thread>

#include "absl/functional/function_ref.h"
#include "base/mutex.h"

namespace nigh {

// Tracks the flushes and the failures of one RocksDB instance, so that it can
// always be resumed after an error. Thread-safe.
//
// This works around two faults of RocksDB 7.8. If it stops on an error between
// scheduling a flush and beginning it, it forgets the flush, and Resume waits
// for ever. And once it has been resumed, its own Flush reports success without
// waiting. So every flush starts here, an error waits until a scheduled flush
// has begun, and a flush counts as done only at OnFlushCompleted.
class FlushGate : public rocksdb::EventListener {
 public:
  // Returns the first error since the last Clear.
  rocksdb::Status failure() const ABSL_LOCKS_EXCLUDED(mutex_);
  void Fail(const rocksdb::Status& error) ABSL_LOCKS_EXCLUDED(mutex_);

  // Calls `resume`, which flushes everything, and if that works forgets the
  // failure. No flush may be under way.
  rocksdb::Status Clear(absl::FunctionRef<rocksdb::Status()> resume)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Returns once the latest flush is durable.
  rocksdb::Status Await() ABSL_LOCKS_EXCLUDED(mutex_);

  // Calls `schedule`, which must schedule a flush, and returns once that has
  // begun. Only one thread at a time may call this, and only after an Await.
  rocksdb::Status Start(absl::FunctionRef<rocksdb::Status()> schedule)
      ABSL_LOCKS_EXCLUDED(mutex_);

  void OnFlushBegin(rocksdb::DB*, const rocksdb::FlushJobInfo&) override;
  void OnFlushCompleted(rocksdb::DB*, const rocksdb::FlushJobInfo&) override;
  void OnBackgroundError(rocksdb::BackgroundErrorReason reason,
                         rocksdb::Status* error) override;
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason, rocksdb::Status,
                            bool* automatic) override;

 private:
  mutable Mutex mutex_;
  CondVar changed_;
  rocksdb::Status failure_ ABSL_GUARDED_BY(mutex_);
  uint64_t failure_count_ ABSL_GUARDED_BY(mutex_) = 0;
  // The thread in Start, until the flush that it scheduled has begun.
  std::thread::id starting_thread_ ABSL_GUARDED_BY(mutex_);
  uint64_t started_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t completed_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_FLUSH_GATE_H_
