#ifndef NIGH_CLIENTS_CPP_WATCH_H_
#define NIGH_CLIENTS_CPP_WATCH_H_

// The implementations of Client::Watch.

#include <memory>
#include <string>

#include "clients/cpp/server_pool.h"
#include "clients/cpp/watch_monitor.h"
#include "nigh/client.h"

namespace nigh::client_internal {

// Starts a watch. On a cluster, it resumes on another server when its own fails
// or is cut off. `servers` and `monitor` must outlive the watch.
std::unique_ptr<Client::Watch> StartWatch(ServerPool& servers,
                                          WatchMonitor& monitor,
                                          const std::string& token,
                                          v1::WatchNearestRequest first);

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_WATCH_H_
