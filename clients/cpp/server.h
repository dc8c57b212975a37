#ifndef NIGH_CLIENTS_CPP_SERVER_H_
#define NIGH_CLIENTS_CPP_SERVER_H_

// The client's gRPC channel to one server, and what it knows of that server.

#include <grpcpp/grpcpp.h>

#include <atomic>
#include <cstdint>
#include <memory>
#include <stop_token>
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

// Converts the status of a call. A caller that cancelled the call must report
// its own reason instead, because this takes CANCELLED to mean that the server
// is stopping.
absl::Status FromGrpc(const grpc::Status& status);

// Adds the bearer token, if there is one, and returns `context`. `has_others`
// asks the server to reject the call if it is cut off from its cluster.
grpc::ClientContext* WithHeaders(const std::string& token, bool has_others,
                                 grpc::ClientContext* context);

// Returns true if the server rejected a finished call without executing any of
// it.
bool WasRejected(const grpc::ClientContext& context);

// It is thread-safe.
class Server {
 public:
  // `target` is where to connect. It is either `address` itself, or one of the
  // IP addresses of that name.
  Server(const std::string& address, std::string target,
         const ClientOptions& options);

  const std::string& target() const { return target_; }
  grpc::Channel& channel() const { return *channel_; }
  template <typename Stub>
  Stub& stub() {
    return std::get<Stub>(stubs_);
  }

  bool is_connected() const;

  // Records a failed call. Other servers are preferred for the next
  // kMaxBackoff. `is_refusing` means that the server is cut off, starting or
  // stopping.
  void MarkFailed(bool is_refusing);
  void MarkHealthy() { avoid_until_ = 0; }
  bool failed_recently() const;
  bool refused_recently() const { return is_refusing_ && failed_recently(); }
  // Returns true if this is the better of two servers that failed recently.
  bool IsBetterFallbackThan(const Server& other) const;

  // These two ask the server, and wait briefly. Both return false if it does
  // not answer.
  bool FollowsCluster(const std::stop_token& stop = {});
  bool IsCutOff(const std::stop_token& stop = {});

 private:
  enum class PingResult : uint8_t { kAnswered, kRejected, kFailed };

  PingResult Ping(bool has_others, const std::stop_token& stop);

  const std::string target_;
  const std::shared_ptr<grpc::Channel> channel_;
  std::tuple<v1::CollectionService::Stub, v1::QueryService::Stub,
             v1::AdminService::Stub>
      stubs_;
  std::atomic<int64_t> avoid_until_ = 0;  // In nanoseconds since 1970.
  std::atomic<bool> is_refusing_ = false;
};

using ServerPtr = std::shared_ptr<Server>;

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_SERVER_H_
