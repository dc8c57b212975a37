#include "clients/cpp/server_pool.h"

#include <algorithm>
#include <random>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/time/clock.h"

namespace nigh::client_internal {
namespace {

constexpr int kConnectTimeoutMs = 5000;
// How long to wait for a pending connection before falling back to a server
// that failed recently.
constexpr absl::Duration kMaxWaitBeforeFallback = absl::Seconds(1);
// Only one channel can be waited on at a time, so each wait is short.
constexpr absl::Duration kPollInterval = absl::Milliseconds(10);

std::shared_ptr<grpc::Channel> MakeChannel(const std::string& address,
                                           const ClientOptions& options,
                                           bool is_cluster) {
  grpc::ChannelArguments arguments;
  // Despite its name, this is how long one attempt to connect may take.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, kConnectTimeoutMs);
  arguments.SetInt(
      GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS,
      static_cast<int>(absl::ToInt64Milliseconds(kInitialBackoff)));
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS,
                   static_cast<int>(absl::ToInt64Milliseconds(kMaxBackoff)));
  if (is_cluster) {
    // One name may resolve to several servers. Keepalive pings detect a server
    // that hangs, so that its calls can fail over.
    arguments.SetLoadBalancingPolicyName("round_robin");
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 6'000);
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 3'000);
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  }
  // A web proxy named in the environment cannot reach this machine's loopback.
  if (address.starts_with("127.") || address.starts_with("localhost:") ||
      address.starts_with("[::1]:")) {
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  }
  return grpc::CreateCustomChannel(
      address,
      options.tls
          ? grpc::SslCredentials({.pem_root_certs = options.tls->authorities,
                                  .pem_private_key = options.tls->key,
                                  .pem_cert_chain = options.tls->certificate})
          : grpc::InsecureChannelCredentials(),
      arguments);
}

}  // namespace

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()),
          status.error_message()};
}

grpc::ClientContext* WithToken(const std::string& token,
                               grpc::ClientContext* context) {
  if (!token.empty()) context->AddMetadata("authorization", "Bearer " + token);
  return context;
}

void ServerPool::Server::MarkFailed() {
  avoid_until = absl::ToUnixNanos(absl::Now() + kMaxBackoff);
}

bool ServerPool::Server::failed_recently() const {
  return avoid_until > absl::ToUnixNanos(absl::Now());
}

// Each client starts at a random server, to spread the load.
ServerPool::ServerPool(const std::string& addresses,
                       const ClientOptions& options)
    : is_cluster_(options.cluster || absl::StrContains(addresses, ',')),
      next_turn_(std::random_device()()) {
  for (const absl::string_view address : absl::StrSplit(addresses, ','))
    servers_.emplace_back(
        MakeChannel(std::string(absl::StripAsciiWhitespace(address)), options,
                    is_cluster_));
}

bool ServerPool::any_is_ready() const {
  return std::ranges::any_of(servers_, [](const Server& server) {
    return server.channel->GetState(/*try_to_connect=*/false) ==
           GRPC_CHANNEL_READY;
  });
}

ServerPool::Server* ServerPool::Choose(absl::Time deadline) {
  const absl::Time use_fallback_at = absl::Now() + kMaxWaitBeforeFallback;
  while (true) {
    const absl::Time now = absl::Now();
    Server* fallback = nullptr;
    Server* connecting = nullptr;
    grpc_connectivity_state awaited = GRPC_CHANNEL_IDLE;
    for (size_t i = 0, first = next_turn_++; i < size(); ++i) {
      Server& server = servers_[(first + i) % size()];
      const auto state = server.channel->GetState(/*try_to_connect=*/true);
      if (state == GRPC_CHANNEL_READY) {
        if (!server.failed_recently()) {
          next_turn_ +=
              // Otherwise this server would also get the turns of those it
              // skipped.
              i;
          return &server;
        }
        if (!fallback || server.avoid_until < fallback->avoid_until)
          fallback = &server;
      } else if (state != GRPC_CHANNEL_TRANSIENT_FAILURE) {
        connecting = &server;
        awaited = state;
      }
    }
    if (!connecting || now >= deadline ||
        (fallback != nullptr && now >= use_fallback_at))
      return fallback;
    connecting->channel->WaitForStateChange(
        awaited, absl::ToChronoTime(std::min(deadline, now + kPollInterval)));
  }
}

void ServerPool::BackOff(absl::Time until) {
  if (any_is_ready()) {
    absl::SleepFor(until - absl::Now());
    return;
  }
  // A channel makes progress in reconnecting only while something waits on it.
  while (!any_is_ready() && absl::Now() < until) {
    ChooseAny().channel->WaitForConnected(
        absl::ToChronoTime(std::min(until, absl::Now() + kPollInterval)));
  }
}

}  // namespace nigh::client_internal
