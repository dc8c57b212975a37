#ifndef NIGH_CLIENTS_CPP_WATCH_H_
#define NIGH_CLIENTS_CPP_WATCH_H_

// The implementations of Client::Watch.

#include <memory>
#include <string>

#include "clients/cpp/server_pool.h"
#include "nigh/client.h"

namespace nigh::client_internal {

// Starts a watch. On a cluster, it resumes on another server when its own
// fails, up to `retries` times in a row. `servers` must outlive the watch.
std::unique_ptr<Client::Watch> StartWatch(ServerPool& servers,
                                          const std::string& token, int retries,
                                          v1::WatchNearestRequest first);

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_WATCH_H_
