#include "base/thread_pool.h"

#include <sched.h>
#include <sys/resource.h>

#include <algorithm>
#include <future>
#include <system_error>
#include <thread>
#include <utility>

#include "absl/time/clock.h"

namespace nigh {
namespace {

constexpr absl::Duration kIdleThreadLifetime = absl::Seconds(10);

}  // namespace

int CoreCount() {
  // hardware_concurrency() ignores taskset and a container's cpuset.
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) == 0) {
    return CPU_COUNT(&allowed);
  }
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

void LowerThreadPriority() {
  // On Linux this affects the calling thread alone.
  setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + 5);
}

ThreadPool::ThreadPool(int max_threads, Priority priority)
    : max_threads_(max_threads), workers_(max_threads), running_(1) {
  const MutexLock lock(mutex_);
  Worker& first = workers_.front();
  first.is_running = true;
  first.thread = std::thread([this, &first, priority] {
    if (priority == kLow) LowerThreadPriority();
    Run(first);
  });
}

ThreadPool::~ThreadPool() {
  const MutexLock lock(mutex_);
  is_stopping_ = true;
  for (Worker& worker : workers_) worker.wake.NotifyOne();
  while (running_ > 0) all_ended_.Wait(mutex_);
  for (Worker& worker : workers_) {
    if (worker.thread.joinable()) worker.thread.join();
  }
}

void ThreadPool::Schedule(Task task) {
  ++backlog_;
  MutexLock lock(mutex_);
  tasks_.push_back({std::move(task), absl::Now()});
  if (idle_.empty()) return;
  Worker& worker = *idle_.back();
  idle_.pop_back();
  lock.Unlock();
  worker.wake.NotifyOne();
}

void ThreadPool::RunTogether(int count, absl::FunctionRef<void(int)> work) {
  std::vector<std::future<void>> others;
  for (int i = 1; i < count; ++i) {
    std::packaged_task<void()> task([work, i] { work(i); });
    others.push_back(task.get_future());
    Schedule(std::move(task));
  }
  work(0);
  for (std::future<void>& other : others) other.get();
}

absl::Duration ThreadPool::delay() const {
  const MutexLock lock(mutex_);
  return tasks_.empty() ? absl::ZeroDuration()
                        : absl::Now() - tasks_.front().since;
}

bool ThreadPool::is_idle() const {
  const MutexLock lock(mutex_);
  return tasks_.empty() && busy_ == 0;
}

int ThreadPool::thread_count() const {
  const MutexLock lock(mutex_);
  return running_;
}

// Only the pool's own threads call this, so that the new thread inherits the
// pool's priority and not that of whoever scheduled a task.
void ThreadPool::AddSpareThread() {
  const auto worker = std::ranges::find(workers_, false, &Worker::is_running);
  if (worker == workers_.end()) return;
  if (worker->thread.joinable()) worker->thread.join();
  try {
    worker->thread = std::thread([this, worker] { Run(*worker); });
  } catch (const std::system_error&) {
    return;  // The system is out of threads, so the existing ones must do.
  }
  worker->is_running = true;
  ++running_;
}

void ThreadPool::Run(Worker& worker) {
  MutexLock lock(mutex_);
  while (AwaitTask(worker)) {
    Task task = std::move(tasks_.front().task);
    tasks_.pop_front();
    if (++busy_ == running_) AddSpareThread();
    lock.Unlock();
    task();
    --backlog_;
    task = nullptr;
    lock.Lock();
    --busy_;
  }
  worker.is_running = false;
  if (--running_ == 0) all_ended_.NotifyAll();
}

// Returns false if the worker should end.
bool ThreadPool::AwaitTask(Worker& worker) {
  while (tasks_.empty()) {
    if (is_stopping_) return false;
    idle_.push_back(&worker);
    const bool was_woken =
        worker.wake.WaitUntil(mutex_, absl::Now() + kIdleThreadLifetime);
    std::erase(idle_, &worker);
    if (!was_woken && tasks_.empty() && running_ - busy_ > 1) return false;
  }
  return true;
}

}  // namespace nigh
