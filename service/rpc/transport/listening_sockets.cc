#include "service/rpc/transport/listening_sockets.h"

#include <netdb.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <set>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace nigh::rpc {
namespace {

constexpr int kSocketType = SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC;

absl::Status ListenError(int error) {
  if (error == EADDRINUSE) {
    return absl::UnavailableError(
        "the address is in use; is the port taken by another server?");
  }
  return absl::UnavailableError(error == EADDRNOTAVAIL
                                    ? "this machine does not have that address"
                                    : std::generic_category().message(error));
}

// The port has the same place in the addresses of both IP families.
in_port_t& PortOf(sockaddr& address) {
  return reinterpret_cast<sockaddr_in&>(address).sin_port;
}

// A server that was killed leaves its socket's file behind.
bool IsStale(const sockaddr_un& address) {
  std::error_code ignored;
  if (!std::filesystem::is_socket(address.sun_path, ignored)) return false;
  const int probe = socket(AF_UNIX, kSocketType, 0);
  const absl::Cleanup closer = [probe] { close(probe); };
  return connect(probe, reinterpret_cast<const sockaddr*>(&address),
                 sizeof(address)) != 0 &&
         errno == ECONNREFUSED;
}

}  // namespace

std::optional<std::string> UnixSocketPath(absl::string_view address) {
  if (!absl::ConsumePrefix(&address, "unix:")) return std::nullopt;
  absl::ConsumePrefix(&address, "//");
  return std::string(address);
}

absl::StatusOr<std::unique_ptr<ListeningSockets>> ListeningSockets::Open(
    const std::string& address) {
  std::unique_ptr<ListeningSockets> sockets(new ListeningSockets);
  const std::optional<std::string> path = UnixSocketPath(address);
  const size_t colon = address.rfind(':');
  const absl::Status status = path
                                  ? sockets->OpenUnix(*path)
                                  : sockets->OpenTcp(address.substr(0, colon),
                                                     address.substr(colon + 1));
  if (status.ok()) return sockets;
  return absl::UnavailableError(
      absl::StrCat("cannot listen on ", address, ": ", status.message()));
}

ListeningSockets::~ListeningSockets() {
  if (!socket_file_.empty()) unlink(socket_file_.c_str());
  for (const int descriptor : descriptors_) close(descriptor);
}

absl::Status ListeningSockets::OpenUnix(const std::string& path) {
  sockaddr_un address = {.sun_family = AF_UNIX};
  if (path.size() >= sizeof(address.sun_path)) {
    return absl::UnavailableError(absl::StrCat("a socket's path has at most ",
                                               sizeof(address.sun_path) - 1,
                                               " bytes"));
  }
  path.copy(address.sun_path, path.size());
  if (IsStale(address)) unlink(address.sun_path);
  if (const int error =
          Listen(reinterpret_cast<const sockaddr&>(address), sizeof(address)))
    return ListenError(error);
  socket_file_ = path;
  return absl::OkStatus();
}

absl::Status ListeningSockets::OpenTcp(std::string host,
                                       const std::string& port) {
  if (host.starts_with('[') && host.ends_with(']'))
    host = host.substr(1, host.size() - 2);
  // Either wildcard means both families, on one IPv6 socket if there is IPv6.
  const bool is_wildcard = host == "0.0.0.0" || host == "::";
  const std::vector<std::string> hosts =
      is_wildcard ? std::vector<std::string>{"::", "0.0.0.0"}
                  : std::vector{host};

  int last_error = 0;
  for (const std::string& name : hosts) {
    const addrinfo hints = {.ai_socktype = SOCK_STREAM};
    addrinfo* found = nullptr;
    if (const int error =
            getaddrinfo(name.c_str(), port.c_str(), &hints, &found))
      return absl::UnavailableError(gai_strerror(error));
    const absl::Cleanup freer = [found] { freeaddrinfo(found); };

    std::set<std::string> seen;  // A hosts file may list an address twice.
    for (const addrinfo* entry = found; entry; entry = entry->ai_next) {
      if (port_ != 0) PortOf(*entry->ai_addr) = htons(port_);
      last_error = Listen(*entry->ai_addr, entry->ai_addrlen);
      const bool is_new =
          seen.emplace(reinterpret_cast<const char*>(entry->ai_addr),
                       entry->ai_addrlen)
              .second;
      if (last_error == EADDRINUSE && is_new) return ListenError(last_error);
    }
    if (!descriptors_.empty()) return absl::OkStatus();
  }
  return ListenError(last_error);
}

int ListeningSockets::Listen(const sockaddr& address, uint32_t size) {
  const int descriptor = socket(address.sa_family, kSocketType, 0);
  if (descriptor < 0) return errno;
  const int on = 1;
  const int off = 0;
  setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
  if (address.sa_family == AF_INET6)
    setsockopt(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof(off));

  sockaddr_storage storage = {};
  auto& bound = reinterpret_cast<sockaddr&>(storage);
  socklen_t bound_size = sizeof(storage);
  // The kernel lowers the backlog to the most that it allows.
  if (bind(descriptor, &address, size) != 0 ||
      listen(descriptor, INT32_MAX) != 0 ||
      getsockname(descriptor, &bound, &bound_size) != 0) {
    const int error = errno;
    close(descriptor);
    return error;
  }
  descriptors_.push_back(descriptor);
  if (address.sa_family != AF_UNIX) port_ = ntohs(PortOf(bound));
  return 0;
}

}  // namespace nigh::rpc
