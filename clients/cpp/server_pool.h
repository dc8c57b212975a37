#ifndef NIGH_CLIENTS_CPP_SERVER_POOL_H_
#define NIGH_CLIENTS_CPP_SERVER_POOL_H_

// The client's gRPC channels, and the choice of a server for each call.

#include <grpcpp/grpcpp.h>

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <string>
#include <tuple>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "nigh/client.h"
#include "nigh/v1/admin.grpc.pb.h"
#include "nigh/v1/collection.grpc.pb.h"
#include "nigh/v1/query.grpc.pb.h"

namespace nigh::client_internal {

inline constexpr absl::Duration kInitialBackoff = absl::Milliseconds(100);
inline constexpr absl::Duration kMaxBackoff = absl::Seconds(2);

absl::Status FromGrpc(const grpc::Status& status);
// Adds the bearer token, if there is one, and returns `context`.
grpc::ClientContext* WithToken(const std::string& token,
                               grpc::ClientContext* context);

// Balances calls over the servers round-robin, and avoids those that failed
// recently. It is thread-safe.
class ServerPool {
 public:
  struct Server {
    explicit Server(const std::shared_ptr<grpc::Channel>& server_channel)
        : channel(server_channel),
          stubs(server_channel, server_channel, server_channel) {}

    // Records a failed call. Other servers are preferred for the next
    // kMaxBackoff.
    void MarkFailed();
    bool failed_recently() const;

    const std::shared_ptr<grpc::Channel> channel;
    std::tuple<v1::CollectionService::Stub, v1::QueryService::Stub,
               v1::AdminService::Stub>
        stubs;
    std::atomic<int64_t> avoid_until = 0;  // In nanoseconds since 1970.
  };

  ServerPool(const std::string& addresses, const ClientOptions& options);

  size_t size() const { return servers_.size(); }
  bool is_cluster() const { return is_cluster_; }
  bool any_is_ready() const;

  // Returns the next connected server. If there is none, it waits for pending
  // connections, and returns null if they all fail or the deadline passes.
  Server* Choose(absl::Time deadline);
  // Returns the next server, whether or not it is connected.
  Server& ChooseAny() { return servers_[next_turn_++ % size()]; }

  // Sleeps until `until`. If no server is connected, it returns as soon as one
  // is.
  void BackOff(absl::Time until);

 private:
  const bool is_cluster_;
  std::deque<Server> servers_;
  std::atomic<size_t> next_turn_;
};

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_SERVER_POOL_H_
