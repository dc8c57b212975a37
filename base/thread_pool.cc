#include "base/thread_pool.h"

#include <sched.h>
#include <sys/resource.h>

#include <algorithm>
#include <utility>

#include "absl/time/clock.h"

namespace nigh {

int CoreCount() {
  // hardware_concurrency() overlooks taskset and a container's cpuset.
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) == 0) {
    return CPU_COUNT(&allowed);
  }
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

ThreadPool::ThreadPool(int threads, Priority priority) {
  for (int i = 0; i < threads; ++i) {
    threads_.emplace_back([this, priority] {
      // On Linux this is for the calling thread alone.
      if (priority == kYields)
        setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + 5);
      Loop();
    });
  }
}

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
}

void ThreadPool::Schedule(Task task) {
  ++backlog_;
  {
    const std::lock_guard lock(mutex_);
    tasks_.emplace_back(std::move(task), absl::Now());
  }
  changed_.notify_one();
}

absl::Duration ThreadPool::delay() const {
  const std::lock_guard lock(mutex_);
  return tasks_.empty() ? absl::ZeroDuration()
                        : absl::Now() - tasks_.front().second;
}

void ThreadPool::Loop() {
  while (true) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return stopping_ || !tasks_.empty(); });
    if (tasks_.empty()) return;
    Task task = std::move(tasks_.front().first);
    tasks_.pop_front();
    lock.unlock();
    task();
    --backlog_;
  }
}

}  // namespace nigh
