#ifndef NIGH_BASE_THREAD_POOL_H_
#define NIGH_BASE_THREAD_POOL_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <thread>
#include <vector>

#include "absl/functional/any_invocable.h"
#include "absl/functional/function_ref.h"
#include "absl/time/time.h"
#include "base/mutex.h"

namespace nigh {

// Returns the number of cores that this process may run on.
int CoreCount();

// Lets other threads have most of any core that the calling thread competes
// for. It cannot be undone, and threads that the caller starts inherit it.
void LowerThreadPriority();

// Runs tasks in the order of their arrival. A pool starts with one thread,
// grows while all its threads are busy, and shrinks when they are idle.
// Thread-safe.
class ThreadPool {
 public:
  using Task = absl::AnyInvocable<void()>;
  enum Priority : uint8_t { kNormal, kLow };

  explicit ThreadPool(int max_threads, Priority priority = kNormal);
  // Finishes every task, including those that other tasks schedule meanwhile.
  ~ThreadPool();

  void Schedule(Task task) ABSL_LOCKS_EXCLUDED(mutex_);
  // Calls `work` with each number below `count`, and waits for them all. The
  // calling thread makes the first call, and the pool makes the others.
  void RunTogether(int count, absl::FunctionRef<void(int)> work)
      ABSL_LOCKS_EXCLUDED(mutex_);

  int max_threads() const { return max_threads_; }
  // Returns the number of tasks that are running or waiting.
  size_t backlog() const { return backlog_; }
  // Returns how long the next task has been waiting.
  absl::Duration delay() const ABSL_LOCKS_EXCLUDED(mutex_);
  // Returns whether every task has ended and been destroyed.
  bool is_idle() const ABSL_LOCKS_EXCLUDED(mutex_);
  int thread_count() const ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  struct Worker {
    CondVar wake;
    std::thread thread;
    bool is_running = false;
  };
  struct QueuedTask {
    Task task;
    absl::Time since;
  };

  void AddSpareThread() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Run(Worker& worker) ABSL_LOCKS_EXCLUDED(mutex_);
  bool AwaitTask(Worker& worker) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const int max_threads_;
  std::atomic<size_t> backlog_ = 0;
  mutable Mutex mutex_;
  CondVar all_ended_;
  std::deque<QueuedTask> tasks_ ABSL_GUARDED_BY(mutex_);
  std::vector<Worker> workers_ ABSL_GUARDED_BY(mutex_);
  // The last worker to become idle is the first to be woken, so that a light
  // load leaves the others idle until they end.
  std::vector<Worker*> idle_ ABSL_GUARDED_BY(mutex_);
  int running_ ABSL_GUARDED_BY(mutex_) = 0;
  int busy_ ABSL_GUARDED_BY(mutex_) = 0;
  bool is_stopping_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace nigh

#endif  // NIGH_BASE_THREAD_POOL_H_
