#ifndef NIGH_CLIENTS_CPP_WATCH_H_
#define NIGH_CLIENTS_CPP_WATCH_H_

#include <memory>
#include <string>

#include "clients/cpp/server_pool.h"
#include "nigh/client.h"

namespace nigh::client_internal {

// Where the servers are replicas, it goes on from another if its own fails,
// up to `retries` times in a row. `servers` must outlive it.
std::unique_ptr<Client::Watch> StartWatch(ServerPool& servers,
                                          const std::string& token, int retries,
                                          v1::WatchNearestRequest first);

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_WATCH_H_
