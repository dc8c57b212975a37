#include "clients/cpp/address.h"

#include <netdb.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <initializer_list>
#include <thread>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace nigh::client_internal {
namespace {

using HostAndPort = std::pair<std::string, std::string>;

HostAndPort SplitAddress(const std::string& address) {
  return absl::StrSplit(address, absl::MaxSplits(':', 1));
}

// Returns the value of the first of these variables that is set.
std::string FirstVariable(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const char* value = std::getenv(name)) return value;
  }
  return "";
}

// This follows gRPC's own reading of the environment.
bool UsesProxy(const std::string& host) {
  if (FirstVariable({"grpc_proxy", "https_proxy", "http_proxy"}).empty())
    return false;
  const std::vector<std::string> exempt =
      absl::StrSplit(FirstVariable({"no_grpc_proxy", "no_proxy"}), ',',
                     absl::SkipWhitespace());
  return std::ranges::none_of(exempt, [&](const std::string& suffix) {
    return absl::EndsWithIgnoreCase(host, absl::StripAsciiWhitespace(suffix));
  });
}

std::vector<std::string> TargetsOf(const std::string& address) {
  const auto [host, port] = SplitAddress(address);
  const addrinfo hints = {.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), nullptr, &hints, &found) != 0) return {};
  std::vector<std::string> targets;
  for (const addrinfo* one = found; one != nullptr; one = one->ai_next) {
    std::array<char, NI_MAXHOST> ip = {};
    if (getnameinfo(one->ai_addr, one->ai_addrlen, ip.data(), ip.size(),
                    nullptr, 0, NI_NUMERICHOST) != 0)
      continue;
    // A target is a URI, so the % before an IPv6 zone must be escaped.
    std::string target =
        one->ai_family == AF_INET6
            ? absl::StrCat("ipv6:[",
                           absl::StrReplaceAll(ip.data(), {{"%", "%25"}}),
                           "]:", port)
            : absl::StrCat("ipv4:", ip.data(), ":", port);
    if (std::ranges::count(targets, target) == 0)
      targets.push_back(std::move(target));
  }
  freeaddrinfo(found);
  return targets;
}

// Returns an empty string if there is no problem.
std::string ProblemWith(absl::string_view address) {
  if (absl::string_view path = address; absl::ConsumePrefix(&path, "unix:")) {
    constexpr size_t kMaxPathBytes = sizeof(sockaddr_un::sun_path) - 1;
    // gRPC also takes the form of a URI, unix:///path.
    if (absl::ConsumePrefix(&path, "//") && !absl::StartsWith(path, "/"))
      return "is not unix:PATH, as in unix:/run/nigh.sock";
    if (path.empty() || path.size() > kMaxPathBytes)
      return absl::StrCat("needs a socket's path of 1 to ", kMaxPathBytes,
                          " bytes");
  }
  // gRPC would take the port of ::1:7447 for a part of the IP address.
  if (std::ranges::count(address, ':') > 1 &&
      address.find_first_not_of("0123456789abcdefABCDEF:.") ==
          absl::string_view::npos)
    return "needs brackets around an IPv6 address, as in [::1]:7447";
  return "";
}

}  // namespace

absl::Status CheckAddresses(const std::string& addresses) {
  for (const absl::string_view text : absl::StrSplit(addresses, ',')) {
    const absl::string_view address = absl::StripAsciiWhitespace(text);
    if (const std::string problem = ProblemWith(address); !problem.empty()) {
      return absl::InvalidArgumentError(
          absl::StrCat("the server '", address, "' ", problem));
    }
  }
  return absl::OkStatus();
}

bool IsLoopback(const std::string& address) {
  return address.starts_with("127.") || address.starts_with("localhost:") ||
         address.starts_with("[::1]:");
}

bool CanLookUp(const std::string& address) {
  const auto [host, port] = SplitAddress(address);
  return std::ranges::any_of(host, absl::ascii_isalpha) &&
         !host.starts_with('[') && host != "unix" && host != "unix-abstract" &&
         !port.empty() && std::ranges::all_of(port, absl::ascii_isdigit) &&
         (IsLoopback(address) || !UsesProxy(host));
}

std::future<std::vector<std::string>> LookUp(const std::string& address) {
  std::packaged_task<std::vector<std::string>()> task(
      [address] { return TargetsOf(address); });
  std::future<std::vector<std::string>> targets = task.get_future();
  // The thread is detached because getaddrinfo cannot be interrupted.
  std::thread(std::move(task)).detach();
  return targets;
}

}  // namespace nigh::client_internal
