#ifndef NIGH_CLIENTS_CPP_WATCH_MONITOR_H_
#define NIGH_CLIENTS_CPP_WATCH_MONITOR_H_

#include <memory>
#include <stop_token>
#include <thread>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "base/mutex.h"
#include "clients/cpp/server_pool.h"
#include "nigh/client.h"

namespace nigh::client_internal {

// A server that is cut off from its cluster keeps its watches open and silent.
// So this asks each server that has a watch, once a second. If one is cut off
// and another is not, it cancels the first one's watches with UNAVAILABLE,
// which makes them fail over. It is thread-safe.
class WatchMonitor {
 public:
  // `servers` must outlive this.
  explicit WatchMonitor(ServerPool& servers) : servers_(servers) {}

  // Monitors a call to `server` until the call is destroyed. The first call
  // starts the thread.
  void Add(std::weak_ptr<Server> server, std::weak_ptr<Client::Watch> call)
      ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  struct Entry {
    std::weak_ptr<Server> server;
    std::weak_ptr<Client::Watch> call;
  };

  void Loop(const std::stop_token& stop);
  void Check(const std::stop_token& stop) ABSL_LOCKS_EXCLUDED(mutex_);

  ServerPool& servers_;
  Mutex mutex_;
  std::vector<Entry> entries_ ABSL_GUARDED_BY(mutex_);
  std::jthread thread_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_WATCH_MONITOR_H_
