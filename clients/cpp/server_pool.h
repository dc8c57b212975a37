#ifndef NIGH_CLIENTS_CPP_SERVER_POOL_H_
#define NIGH_CLIENTS_CPP_SERVER_POOL_H_

// The client's servers, and the choice of one for each call.

#include <atomic>
#include <cstddef>
#include <future>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/time/time.h"
// The installed library does not link nigh_base, so use only what this header
// defines inline.
#include "base/mutex.h"
#include "clients/cpp/server.h"
#include "nigh/client.h"

namespace nigh::client_internal {

// Balances calls over the servers round-robin, and avoids those that failed
// recently. On a cluster it looks names up itself, and has a Server for each IP
// address, because gRPC's own balancing cannot steer a call away from a server.
// It is thread-safe.
class ServerPool {
 public:
  ServerPool(const std::string& addresses, ClientOptions options);

  bool is_cluster() const { return options_.cluster; }
  bool any_is_connected() const ABSL_LOCKS_EXCLUDED(mutex_);

  // Returns how many times a call may be retried. Each extra server adds one
  // retry, unless retries are turned off.
  int max_retries() const;

  bool has_several() const { return most_servers_ > 1; }

  // Returns true if a call should ask `server` to reject it when cut off. A
  // server that has just refused is chosen only when there is no better one.
  bool HasAlternativeTo(const Server& server) const {
    return has_several() && !server.refused_recently();
  }

  // Returns the next connected server. If there is none, it waits for pending
  // lookups and connections, and returns null if they all fail or the deadline
  // passes. A request to stop counts as the deadline.
  ServerPtr Choose(absl::Time deadline, const std::stop_token& stop = {});
  // Returns the next server, whether or not it is connected.
  ServerPtr ChooseAny() ABSL_LOCKS_EXCLUDED(mutex_);
  // Returns a server that has just confirmed that it follows the cluster, or
  // null if none does.
  ServerPtr FindFollower(const std::stop_token& stop);

  // Sleeps until `until`, or until another server is connected.
  void BackOff(absl::Time until, const std::stop_token& stop = {});
  // Waits for as long as a call should before it is retried, given how many
  // `retries` it has had already.
  void BackOffBeforeRetry(int retries, absl::Time deadline,
                          const std::stop_token& stop = {});

 private:
  // One of the addresses that the client was given.
  struct Address {
    std::string text;
    bool is_looked_up = false;
    // This is empty only until the first lookup ends.
    std::vector<ServerPtr> servers;
    std::future<std::vector<std::string>> lookup;
    absl::Time lookup_time = absl::InfinitePast();
  };

  struct View {
    std::vector<ServerPtr> servers;
    bool is_looking_up = false;
  };

  // Takes the results of finished lookups, and starts one for each name that
  // was last looked up more than `max_age` ago. It never waits for one.
  View Refresh(absl::Duration max_age) ABSL_LOCKS_EXCLUDED(mutex_);
  void SetTargets(Address& address,
                  const std::vector<std::string>& targets) const;

  ClientOptions options_;
  std::atomic<size_t> next_turn_;
  // The most servers that there have been at once.
  std::atomic<size_t> most_servers_ = 1;
  mutable Mutex mutex_;
  std::vector<Address> addresses_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_SERVER_POOL_H_
