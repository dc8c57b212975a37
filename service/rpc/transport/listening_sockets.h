#ifndef NIGH_SERVICE_RPC_TRANSPORT_LISTENING_SOCKETS_H_
#define NIGH_SERVICE_RPC_TRANSPORT_LISTENING_SOCKETS_H_

#include <sys/socket.h>
#include <cstdint>
#include <filesystem>

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace nigh::rpc {

// Returns the path in "unix:PATH" or "unix://PATH", or none for other text.
std::optional<std::string> UnixSocketPath(absl::string_view address);

// The non-blocking sockets that listen on one address. A name may need several.
class ListeningSockets {
 public:
  // `address` is HOST:PORT or a unix socket's.
  static absl::StatusOr<std::unique_ptr<ListeningSockets>> Open(
      const std::string& address);

  ListeningSockets(const ListeningSockets&) = delete;
  ListeningSockets& operator=(const ListeningSockets&) = delete;
  ~ListeningSockets();

  std::span<const int> descriptors() const { return descriptors_; }
  int port() const { return port_; }  // It is 0 for a unix socket.

 private:
  ListeningSockets() = default;

  absl::Status OpenUnix(const std::string& path);
  absl::Status OpenTcp(std::string host, const std::string& port);
  // Returns 0, or the errno.
  int Listen(const sockaddr& address, uint32_t size);

  std::vector<int> descriptors_;
  uint16_t port_ = 0;
  std::filesystem::path socket_file_;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_TRANSPORT_LISTENING_SOCKETS_H_
