#ifndef NIGH_SERVICE_RPC_TRANSPORT_ACCEPTOR_H_
#define NIGH_SERVICE_RPC_TRANSPORT_ACCEPTOR_H_

#include <functional>
#include <memory>
#include <stop_token>
#include <thread>

#include "service/log.h"
#include "service/rpc/transport/connections.h"
#include "service/rpc/transport/listening_sockets.h"

namespace nigh::rpc {

// Accepts connections on a thread of its own, until it is destroyed. gRPC's own
// acceptor has no limit, and stops for good once descriptors have run out.
class Acceptor {
 public:
  // Takes over an accepted socket. The first descriptor is the listener's.
  using HandOver = std::function<void(int listener, int accepted)>;

  Acceptor(std::unique_ptr<ListeningSockets> sockets, Connections& connections,
           HandOver hand_over);

 private:
  void Loop(const std::stop_token& stop);
  void Accept(int listener, const std::stop_token& stop);

  const std::unique_ptr<ListeningSockets> sockets_;
  Connections& connections_;
  const HandOver hand_over_;
  LimitedLog log_;
  std::jthread thread_;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_TRANSPORT_ACCEPTOR_H_
