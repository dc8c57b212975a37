#include "clients/cpp/server.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "clients/cpp/address.h"

namespace nigh::client_internal {
namespace {

constexpr int kConnectTimeoutMs = 5000;
// These two add up to less than the nine seconds that docs/clients.md promises.
constexpr int kKeepaliveIntervalMs = 6000;
constexpr int kKeepaliveTimeoutMs = 2500;
constexpr int kMinLookupIntervalMs = 500;
constexpr absl::Duration kPingTimeout = absl::Seconds(2);

std::shared_ptr<grpc::Channel> MakeChannel(const std::string& address,
                                           const std::string& target,
                                           const ClientOptions& options) {
  grpc::ChannelArguments arguments;
  // Despite its name, this is how long one attempt to connect may take.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, kConnectTimeoutMs);
  arguments.SetInt(
      GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS,
      static_cast<int>(absl::ToInt64Milliseconds(kInitialBackoff)));
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS,
                   static_cast<int>(absl::ToInt64Milliseconds(kMaxBackoff)));
  // By default, gRPC would miss a name's new address for up to 30 seconds.
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS,
                   kMinLookupIntervalMs);
  if (options.cluster) {
    // A name that is left to gRPC may resolve to several servers.
    arguments.SetLoadBalancingPolicyName("round_robin");
    // Keepalive pings detect a server that hangs, so that its calls can fail
    // over. Newer versions of gRPC take their time limit from ping_timeout_ms.
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveIntervalMs);
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveTimeoutMs);
    arguments.SetInt("grpc.http2.ping_timeout_ms", kKeepaliveTimeoutMs);
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  }
  // TLS checks the certificate against the name, and not the IP address.
  if (target != address)
    arguments.SetString(GRPC_ARG_DEFAULT_AUTHORITY, address);
  if (target != address || IsLoopback(address))
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return grpc::CreateCustomChannel(
      target,
      options.tls
          ? grpc::SslCredentials({.pem_root_certs = options.tls->authorities,
                                  .pem_private_key = options.tls->key,
                                  .pem_cert_chain = options.tls->certificate})
          : grpc::InsecureChannelCredentials(),
      arguments);
}

}  // namespace

absl::Status FromGrpc(const grpc::Status& status) {
  // A stopping server's gRPC cancels the calls that arrive as it closes.
  if (status.error_code() == grpc::StatusCode::CANCELLED) {
    return absl::UnavailableError(absl::StrCat(
        "the server cancelled the call (", status.error_message(), ")"));
  }
  return {static_cast<absl::StatusCode>(status.error_code()),
          status.error_message()};
}

grpc::ClientContext* WithHeaders(const std::string& token, bool has_others,
                                 grpc::ClientContext* context) {
  if (!token.empty()) context->AddMetadata("authorization", "Bearer " + token);
  if (has_others) context->AddMetadata("nigh-has-others", "1");
  return context;
}

bool WasRejected(const grpc::ClientContext& context) {
  return context.GetServerTrailingMetadata().contains("grpc-retry-pushback-ms");
}

Server::Server(const std::string& address, std::string target,
               const ClientOptions& options)
    : target_(std::move(target)),
      channel_(MakeChannel(address, target_, options)),
      stubs_(channel_, channel_, channel_) {}

bool Server::is_connected() const {
  return channel_->GetState(/*try_to_connect=*/false) == GRPC_CHANNEL_READY;
}

void Server::MarkFailed(bool is_refusing) {
  is_refusing_ = is_refusing;
  avoid_until_ = absl::ToUnixNanos(absl::Now() + kMaxBackoff);
}

bool Server::failed_recently() const {
  return avoid_until_ > absl::ToUnixNanos(absl::Now());
}

bool Server::IsBetterFallbackThan(const Server& other) const {
  return std::pair(is_refusing_.load(), avoid_until_.load()) <
         std::pair(other.is_refusing_.load(), other.avoid_until_.load());
}

bool Server::FollowsCluster(const std::stop_token& stop) {
  return Ping(/*has_others=*/true, stop) == PingResult::kAnswered;
}

// A server that is starting or stopping rejects both pings.
bool Server::IsCutOff(const std::stop_token& stop) {
  return Ping(/*has_others=*/true, stop) == PingResult::kRejected &&
         Ping(/*has_others=*/false, stop) == PingResult::kAnswered;
}

Server::PingResult Server::Ping(bool has_others, const std::stop_token& stop) {
  grpc::ClientContext context;
  context.set_deadline(absl::ToChronoTime(absl::Now() + kPingTimeout));
  const std::stop_callback cancel(stop, [&] { context.TryCancel(); });
  v1::PingResponse response;
  const grpc::Status status = stub<v1::AdminService::Stub>().Ping(
      WithHeaders(/*token=*/"", has_others, &context), {}, &response);
  if (status.ok()) return PingResult::kAnswered;
  return WasRejected(context) ? PingResult::kRejected : PingResult::kFailed;
}

}  // namespace nigh::client_internal
