#include "clients/cpp/server_pool.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <memory>
#include <random>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/time/clock.h"
#include "clients/cpp/address.h"

namespace nigh::client_internal {
namespace {

// How long to wait for a pending connection, and for a pending lookup, before
// falling back to a server that failed recently.
constexpr absl::Duration kMaxWaitBeforeFallback = absl::Seconds(1);
constexpr absl::Duration kMaxLookupWaitBeforeFallback = absl::Milliseconds(100);
// Only one channel can be waited on at a time, so each wait is short.
constexpr absl::Duration kPollInterval = absl::Milliseconds(10);
constexpr absl::Duration kLookupPollInterval = absl::Milliseconds(1);

// How often a name is looked up while some server is healthy, and while none
// is.
constexpr absl::Duration kLookupInterval = absl::Seconds(5);
constexpr absl::Duration kUrgentLookupInterval = kInitialBackoff;

// The servers that could take a call.
struct Candidates {
  ServerPtr healthy;
  size_t skipped = 0;  // How many servers come before `healthy`.
  ServerPtr fallback;  // It is connected, but failed recently.
  ServerPtr connecting;
  grpc_connectivity_state connecting_state = GRPC_CHANNEL_IDLE;
};

Candidates FindCandidates(const std::vector<ServerPtr>& servers, size_t first) {
  Candidates found;
  for (size_t i = 0; i < servers.size(); ++i) {
    const ServerPtr& server = servers[(first + i) % servers.size()];
    const auto state = server->channel().GetState(/*try_to_connect=*/true);
    if (state == GRPC_CHANNEL_READY) {
      if (!server->failed_recently()) return {.healthy = server, .skipped = i};
      if (!found.fallback || server->IsBetterFallbackThan(*found.fallback))
        found.fallback = server;
    } else if (state != GRPC_CHANNEL_TRANSIENT_FAILURE) {
      found.connecting = server;
      found.connecting_state = state;
    }
  }
  return found;
}

}  // namespace

// Each client starts at a random server, to spread the load.
ServerPool::ServerPool(const std::string& addresses, ClientOptions options)
    : options_(std::move(options)), next_turn_(std::random_device()()) {
  options_.cluster |= absl::StrContains(addresses, ',');
  for (const absl::string_view text : absl::StrSplit(addresses, ',')) {
    Address& address = addresses_.emplace_back();
    address.text = std::string(absl::StripAsciiWhitespace(text));
    address.is_looked_up = is_cluster() && CanLookUp(address.text);
    if (!address.is_looked_up) SetTargets(address, {address.text});
  }
  most_servers_ = addresses_.size();
}

bool ServerPool::any_is_connected() const {
  const MutexLock lock(mutex_);
  return std::ranges::any_of(addresses_, [](const Address& address) {
    return std::ranges::any_of(address.servers, &Server::is_connected);
  });
}

int ServerPool::max_retries() const {
  return options_.retries > 0
             ? options_.retries + static_cast<int>(most_servers_) - 1
             : 0;
}

ServerPtr ServerPool::Choose(absl::Time deadline, const std::stop_token& stop) {
  const absl::Time start = absl::Now();
  bool has_hurried = false;
  for (View view = Refresh(kLookupInterval);;) {
    const absl::Time now = absl::Now();
    const Candidates found = FindCandidates(view.servers, next_turn_++);
    if (found.healthy) {
      // Otherwise this server would also get the turns of those it skipped.
      next_turn_ += found.skipped;
      return found.healthy;
    }
    if (now >= deadline || stop.stop_requested() ||
        (found.fallback && now - start >= kMaxWaitBeforeFallback))
      return found.fallback;
    if (found.connecting) {
      found.connecting->channel().WaitForStateChange(
          found.connecting_state,
          absl::ToChronoTime(std::min(deadline, now + kPollInterval)));
    } else if (has_hurried) {
      if (!view.is_looking_up ||
          (found.fallback && now - start >= kMaxLookupWaitBeforeFallback))
        return found.fallback;
      absl::SleepFor(kLookupPollInterval);
    }
    // The servers may have moved to other addresses. If lookups went on with
    // nothing else to wait for, slow ones could overlap for ever.
    const bool hurries = !std::exchange(has_hurried, true) || found.connecting;
    view = Refresh(hurries ? kUrgentLookupInterval : absl::InfiniteDuration());
  }
}

ServerPtr ServerPool::ChooseAny() {
  const MutexLock lock(mutex_);
  const size_t turn = next_turn_++;
  Address& address = addresses_[turn % addresses_.size()];
  if (address.servers.empty()) SetTargets(address, {address.text});
  return address.servers[turn / addresses_.size() % address.servers.size()];
}

ServerPtr ServerPool::FindFollower(const std::stop_token& stop) {
  for (const ServerPtr& server : Refresh(kUrgentLookupInterval).servers) {
    if (server->FollowsCluster(stop)) return server;
  }
  return nullptr;
}

void ServerPool::BackOff(absl::Time until, const std::stop_token& stop) {
  std::vector<ServerPtr> awaited = Refresh(kUrgentLookupInterval).servers;
  std::erase_if(awaited,
                [](const ServerPtr& server) { return server->is_connected(); });
  if (awaited.empty()) {
    while (absl::Now() < until && !stop.stop_requested())
      absl::SleepFor(std::min(until - absl::Now(), kPollInterval));
    return;
  }
  // In a rolling restart, one server comes back just as the next one stops.
  if (is_cluster()) {
    for (const ServerPtr& server : awaited)
      grpc::experimental::ChannelResetConnectionBackoff(&server->channel());
  }
  // A channel makes progress in reconnecting only while something waits on it.
  for (size_t i = 0; absl::Now() < until && !stop.stop_requested(); ++i) {
    if (awaited[i % awaited.size()]->channel().WaitForConnected(
            absl::ToChronoTime(std::min(until, absl::Now() + kPollInterval))))
      return;
  }
}

void ServerPool::BackOffBeforeRetry(int retries, absl::Time deadline,
                                    const std::stop_token& stop) {
  // Fail over without a backoff while some server is still untried.
  const int backoffs = retries - (max_retries() - options_.retries);
  if (backoffs < 0) return;
  const absl::Duration backoff =
      std::min(kInitialBackoff * std::exp2(backoffs), kMaxBackoff);
  // The jitter keeps clients from all retrying at once.
  std::random_device random;
  const double jitter = std::uniform_real_distribution(1.0, 1.5)(random);
  BackOff(std::min(deadline, absl::Now() + backoff * jitter), stop);
}

ServerPool::View ServerPool::Refresh(absl::Duration max_age) {
  View view;
  const MutexLock lock(mutex_);
  for (Address& address : addresses_) {
    if (!address.lookup.valid()) {
      if (address.is_looked_up && absl::Now() - address.lookup_time > max_age) {
        address.lookup = LookUp(address.text);
        address.lookup_time = absl::Now();
      }
    } else if (address.lookup.wait_for(std::chrono::seconds(0)) ==
               std::future_status::ready) {
      // After a failed lookup the known servers stay. If there are none, gRPC
      // is given the name, and its error says why the lookup fails.
      const std::vector<std::string> targets = address.lookup.get();
      if (!targets.empty()) SetTargets(address, targets);
      if (address.servers.empty()) SetTargets(address, {address.text});
    }
    view.is_looking_up |= address.lookup.valid();
    view.servers.insert(view.servers.end(), address.servers.begin(),
                        address.servers.end());
  }
  most_servers_ = std::max(most_servers_.load(), view.servers.size());
  return view;
}

// A server that is dropped lives on until its calls have ended.
void ServerPool::SetTargets(Address& address,
                            const std::vector<std::string>& targets) const {
  std::erase_if(address.servers, [&](const ServerPtr& server) {
    return std::ranges::count(targets, server->target()) == 0;
  });
  for (const std::string& target : targets) {
    if (std::ranges::count(address.servers, target, &Server::target) == 0) {
      address.servers.push_back(
          std::make_shared<Server>(address.text, target, options_));
    }
  }
}

}  // namespace nigh::client_internal
