#include "clients/cpp/watch_monitor.h"

#include <chrono>
#include <future>
#include <map>
#include <utility>

namespace nigh::client_internal {
namespace {

constexpr std::chrono::seconds kCheckInterval(1);

}  // namespace

void WatchMonitor::Add(std::weak_ptr<Server> server,
                       std::weak_ptr<Client::Watch> call) {
  const MutexLock lock(mutex_);
  entries_.push_back({std::move(server), std::move(call)});
  if (!thread_.joinable())
    thread_ = std::jthread([this](const std::stop_token& stop) { Loop(stop); });
}

void WatchMonitor::Loop(const std::stop_token& stop) {
  std::promise<void> stopping;
  const std::future<void> stopped = stopping.get_future();
  const std::stop_callback on_stop(stop, [&] { stopping.set_value(); });
  while (stopped.wait_for(kCheckInterval) == std::future_status::timeout)
    Check(stop);
}

void WatchMonitor::Check(const std::stop_token& stop) {
  std::map<ServerPtr, std::vector<std::weak_ptr<Client::Watch>>> by_server;
  MutexLock lock(mutex_);
  std::erase_if(entries_, [](const Entry& one) { return one.call.expired(); });
  for (const Entry& entry : entries_) {
    if (const ServerPtr server = entry.server.lock())
      by_server[server].push_back(entry.call);
  }
  lock.Unlock();

  for (const auto& [server, calls] : by_server) {
    if (!server->IsCutOff(stop)) continue;
    server->MarkFailed(/*is_refusing=*/true);
    const ServerPtr follower = servers_.FindFollower(stop);
    if (!follower) return;
    follower->MarkHealthy();
    for (const std::weak_ptr<Client::Watch>& weak : calls) {
      if (const std::shared_ptr<Client::Watch> call = weak.lock())
        call->Cancel(
            absl::UnavailableError("the server is cut off from its cluster"));
    }
  }
}

}  // namespace nigh::client_internal
