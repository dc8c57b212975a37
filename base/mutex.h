#ifndef NIGH_BASE_MUTEX_H_
#define NIGH_BASE_MUTEX_H_

// The standard mutex and condition variable, with annotations that let Clang
// check ABSL_GUARDED_BY. We do not use absl::Mutex, because ThreadSanitizer
// cannot see into Debian's build of it and would report every use.
//
// docs/architecture.md gives the order in which locks are taken.

#include <condition_variable>
#include <mutex>
#include <stop_token>

#include "absl/base/thread_annotations.h"
#include "absl/time/time.h"

namespace nigh {

class ABSL_LOCKABLE Mutex {
 public:
  void Lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { mutex_.lock(); }
  void Unlock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock(); }

  // Tells the compiler that the caller holds the mutex. A lambda needs this,
  // because the analysis does not follow a lock into one.
  void AssertHeld() const ABSL_ASSERT_EXCLUSIVE_LOCK() {}

 private:
  friend class CondVar;

  std::mutex mutex_;
};

// Holds a mutex until the end of its scope, or until Unlock.
class ABSL_SCOPED_LOCKABLE MutexLock {
 public:
  explicit MutexLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex)
      : mutex_(mutex) {
    mutex_.Lock();
  }
  MutexLock(const MutexLock&) = delete;
  MutexLock& operator=(const MutexLock&) = delete;
  ~MutexLock() ABSL_UNLOCK_FUNCTION() {
    if (is_held_) mutex_.Unlock();
  }

  void Unlock() ABSL_UNLOCK_FUNCTION() {
    is_held_ = false;
    mutex_.Unlock();
  }
  void Lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() {
    mutex_.Lock();
    is_held_ = true;
  }

 private:
  Mutex& mutex_;
  bool is_held_ = true;
};

// A wait may end for no reason, so call it in a loop that tests the condition.
class CondVar {
 public:
  void Wait(Mutex& mutex) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex) {
    std::unique_lock lock(mutex.mutex_, std::adopt_lock);
    changed_.wait(lock);
    lock.release();
  }

  // Returns false if the deadline has passed.
  bool WaitUntil(Mutex& mutex, absl::Time deadline)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex);

  void NotifyOne() { changed_.notify_one(); }
  void NotifyAll() { changed_.notify_all(); }

 private:
  std::condition_variable changed_;
};

// While this lives, a request to stop wakes the threads that wait on `changed`.
// Construct it before locking `mutex`.
class WakeOnStop {
 public:
  WakeOnStop(const std::stop_token& stop, Mutex& mutex, CondVar& changed)
      : callback_(stop, Wake{&mutex, &changed}) {}

 private:
  struct Wake {
    void operator()() const {
      const MutexLock lock(*mutex);
      changed->NotifyAll();
    }

    Mutex* mutex;
    CondVar* changed;
  };

  std::stop_callback<Wake> callback_;
};

}  // namespace nigh

#endif  // NIGH_BASE_MUTEX_H_
