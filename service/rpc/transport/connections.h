#ifndef NIGH_SERVICE_RPC_TRANSPORT_CONNECTIONS_H_
#define NIGH_SERVICE_RPC_TRANSPORT_CONNECTIONS_H_

#include <sys/types.h>

#include <atomic>
#include <cstdint>
#include <list>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "base/mutex.h"

namespace nigh::rpc {

// Keeps the number of open connections within a limit. A connection is a
// *stranger* until it makes a call that the server accepts. At the limit, a new
// connection displaces the oldest stranger. Thread-safe.
//
// gRPC owns the sockets, and does not say when it closes one. So each is
// remembered with its inode, which tells it from a later user of its number.
class Connections {
 public:
  struct Counts {
    uint64_t open = 0;
    uint64_t displaced = 0;
    uint64_t refused = 0;
  };

  explicit Connections(int limit) : limit_(limit) {}

  // Returns whether there is room for a socket that has just been accepted.
  bool Admit(int descriptor) ABSL_LOCKS_EXCLUDED(mutex_);

  // Says that a call was accepted from `peer`, as gRPC writes it. There is no
  // need to unless `has_strangers`.
  void Trust(absl::string_view peer) ABSL_LOCKS_EXCLUDED(mutex_);
  bool has_strangers() const { return has_strangers_; }

  // Forgets the connections that have been closed, and counts the rest.
  Counts Count() ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  struct Socket {
    int descriptor;
    ino_t inode;
    std::string peer;
  };

  size_t size() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return strangers_.size() + trusted_.size();
  }
  void ForgetClosed() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void DisplaceOldestStranger() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const size_t limit_;
  std::atomic<bool> has_strangers_ = false;
  Mutex mutex_;
  std::list<Socket> strangers_ ABSL_GUARDED_BY(mutex_);  // Oldest first.
  absl::flat_hash_map<std::string, std::list<Socket>::iterator> by_peer_
      ABSL_GUARDED_BY(mutex_);
  std::list<Socket> trusted_ ABSL_GUARDED_BY(mutex_);
  absl::Time swept_at_ ABSL_GUARDED_BY(mutex_);
  Counts counts_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_TRANSPORT_CONNECTIONS_H_
