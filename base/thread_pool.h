#ifndef NIGH_BASE_THREAD_POOL_H_
#define NIGH_BASE_THREAD_POOL_H_

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "absl/functional/any_invocable.h"
#include "absl/time/time.h"

namespace nigh {

// The number of cores that this process may run on.
int CoreCount();

// Runs tasks, first come first served, on a fixed number of threads.
class ThreadPool {
 public:
  using Task = absl::AnyInvocable<void()>;

  enum Priority : uint8_t {
    kNormal,
    kYields,  // Other threads get most of a core that they both want.
  };

  explicit ThreadPool(int threads, Priority priority = kNormal);

  // Finishes every task, those that tasks schedule meanwhile included.
  ~ThreadPool();

  void Schedule(Task task);

  // The tasks that are running or waiting.
  size_t backlog() const { return backlog_; }
  // How long the next has been waiting.
  absl::Duration delay() const;

 private:
  void Loop();

  std::atomic<size_t> backlog_ = 0;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::pair<Task, absl::Time>> tasks_;
  bool stopping_ = false;
  std::vector<std::jthread> threads_;
};

}  // namespace nigh

#endif  // NIGH_BASE_THREAD_POOL_H_
