#ifndef NIGH_CLIENTS_CPP_SERVER_POOL_H_
#define NIGH_CLIENTS_CPP_SERVER_POOL_H_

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
grpc::ClientContext* WithToken(const std::string& token,
                               grpc::ClientContext* context);

// The connections to a client's servers, which take turns. Thread-safe.
class ServerPool {
 public:
  struct Server {
    explicit Server(const std::shared_ptr<grpc::Channel>& server_channel)
        : channel(server_channel),
          stubs(server_channel, server_channel, server_channel) {}

    // It has failed a call, so others come first for a while.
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

  // The next that is connected. It waits while attempts to connect are under
  // way, and is null if they all fail.
  Server* Choose(absl::Time deadline);
  // The next, connected or not.
  Server& ChooseAny() { return servers_[next_turn_++ % size()]; }

  // Waits, but no longer than it takes to connect, if none is.
  void BackOff(absl::Time until);

 private:
  const bool is_cluster_;
  std::deque<Server> servers_;
  std::atomic<size_t> next_turn_;
};

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_SERVER_POOL_H_
