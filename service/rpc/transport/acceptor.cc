#include "service/rpc/transport/acceptor.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>
#include <vector>

#include "base/wakeup.h"

namespace nigh::rpc {

Acceptor::Acceptor(std::unique_ptr<ListeningSockets> sockets,
                   Connections& connections, HandOver hand_over)
    : sockets_(std::move(sockets)),
      connections_(connections),
      hand_over_(std::move(hand_over)),
      thread_([this](const std::stop_token& stop) { Loop(stop); }) {}

void Acceptor::Loop(const std::stop_token& stop) {
  std::vector<pollfd> listeners;
  for (const int descriptor : sockets_->descriptors())
    listeners.push_back({.fd = descriptor, .events = POLLIN});
  // Shutting a listener down ends the poll.
  const std::stop_callback on_stop(stop, [this] {
    for (const int descriptor : sockets_->descriptors())
      shutdown(descriptor, SHUT_RDWR);
  });

  while (!stop.stop_requested()) {
    if (poll(listeners.data(), listeners.size(), /*timeout=*/1000) <= 0)
      continue;
    for (const pollfd& listener : listeners) {
      if (listener.revents != 0 && !stop.stop_requested())
        Accept(listener.fd, stop);
    }
  }
}

void Acceptor::Accept(int listener, const std::stop_token& stop) {
  const int accepted =
      accept4(listener, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (accepted < 0) {
    const int error = errno;
    if (error == EAGAIN || error == ECONNABORTED || stop.stop_requested())
      return;
    log_.Write(LogLevel::kError, "cannot accept a connection",
               {{"cause", std::generic_category().message(error)}});
    SleepUnlessStopped(absl::Milliseconds(50), stop);
    return;
  }

  if (!connections_.Admit(accepted)) {
    close(accepted);
    log_.Write(LogLevel::kWarning, "refused a connection",
               {{"cause", "the server has reached --max-connections"}});
    return;
  }
  // This fails for a unix socket, which has no delay to turn off.
  const int on = 1;
  setsockopt(accepted, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
  hand_over_(listener, accepted);
}

}  // namespace nigh::rpc
