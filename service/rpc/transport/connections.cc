#include "service/rpc/transport/connections.h"

#include <fcntl.h>
#include <netdb.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "base/steady_clock.h"

namespace nigh::rpc {
namespace {

// A sweep looks at every socket, so even at the limit it is not made for each
// new connection. It is made now and then below the limit too.
constexpr absl::Duration kSweepIntervalAtLimit = absl::Milliseconds(100);
constexpr absl::Duration kSweepInterval = absl::Seconds(10);

// Returns 0 unless the descriptor is a socket's.
ino_t SocketInode(int descriptor) {
  struct stat status = {};
  return fstat(descriptor, &status) == 0 && S_ISSOCK(status.st_mode)
             ? status.st_ino
             : 0;
}

// These two give a peer the same name, HOST:PORT with no brackets and no zone.
std::string PeerName(absl::string_view host, absl::string_view port) {
  absl::ConsumePrefix(&host, "::ffff:");
  return absl::StrCat(host.substr(0, host.find('%')), ":", port);
}

std::string PeerNameFromGrpc(absl::string_view peer) {
  const std::string address =
      absl::StrReplaceAll(peer.substr(peer.find(':') + 1),
                          {{"%5B", ""}, {"%5D", ""}, {"[", ""}, {"]", ""}});
  const size_t colon = address.rfind(':');
  return PeerName(address.substr(0, colon), address.substr(colon + 1));
}

// Returns nothing for a unix socket, whose peers have no names.
std::string PeerNameOf(int descriptor) {
  sockaddr_storage storage = {};
  auto* address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof(storage);
  std::array<char, NI_MAXHOST> host = {};
  std::array<char, NI_MAXSERV> port = {};
  if (getpeername(descriptor, address, &size) != 0 ||
      address->sa_family == AF_UNIX ||
      getnameinfo(address, size, host.data(), host.size(), port.data(),
                  port.size(), NI_NUMERICHOST | NI_NUMERICSERV) != 0)
    return "";
  return PeerName(host.data(), port.data());
}

}  // namespace

bool Connections::Admit(int descriptor) {
  Socket socket = {descriptor, SocketInode(descriptor), PeerNameOf(descriptor)};
  const MutexLock lock(mutex_);
  const bool is_full = size() >= limit_;
  if ((is_full && strangers_.empty()) ||
      SteadyNow() - swept_at_ >
          (is_full ? kSweepIntervalAtLimit : kSweepInterval))
    ForgetClosed();
  if (size() >= limit_) {
    if (strangers_.empty()) {
      ++counts_.refused;
      return false;
    }
    DisplaceOldestStranger();
  }

  // The permissions of a unix socket's file vouch for its clients.
  if (socket.peer.empty()) {
    trusted_.push_back(std::move(socket));
  } else {
    by_peer_[socket.peer] = strangers_.insert(strangers_.end(), socket);
    has_strangers_ = true;
  }
  return true;
}

void Connections::Trust(absl::string_view peer) {
  const std::string name = PeerNameFromGrpc(peer);
  const MutexLock lock(mutex_);
  const auto found = by_peer_.find(name);
  if (found == by_peer_.end()) return;
  trusted_.splice(trusted_.end(), strangers_, found->second);
  by_peer_.erase(found);
  has_strangers_ = !by_peer_.empty();
}

Connections::Counts Connections::Count() {
  const MutexLock lock(mutex_);
  ForgetClosed();
  counts_.open = size();
  return counts_;
}

void Connections::ForgetClosed() {
  const auto is_closed = [](const Socket& socket) {
    return SocketInode(socket.descriptor) != socket.inode;
  };
  trusted_.remove_if(is_closed);
  strangers_.remove_if(is_closed);
  by_peer_.clear();
  for (auto it = strangers_.begin(); it != strangers_.end(); ++it)
    by_peer_[it->peer] = it;
  has_strangers_ = !by_peer_.empty();
  swept_at_ = SteadyNow();
}

void Connections::DisplaceOldestStranger() {
  const Socket& oldest = strangers_.front();
  // gRPC may close the descriptor at any moment, but not a copy of it. Closing
  // a copy of a file's descriptor would drop its lock, hence the first check.
  if (SocketInode(oldest.descriptor) == oldest.inode) {
    const int copy = fcntl(oldest.descriptor, F_DUPFD_CLOEXEC, 0);
    if (SocketInode(copy) == oldest.inode && shutdown(copy, SHUT_RDWR) == 0)
      ++counts_.displaced;
    if (copy >= 0) close(copy);
  }
  const auto found = by_peer_.find(oldest.peer);
  if (found != by_peer_.end() && found->second == strangers_.begin())
    by_peer_.erase(found);
  strangers_.pop_front();
}

}  // namespace nigh::rpc
