#ifndef NIGH_SERVICE_CLUSTER_ETCD_H_
#define NIGH_SERVICE_CLUSTER_ETCD_H_

// A small client of etcd's v3 API, which fails over between its members.

#include <cstddef>
#include <cstdint>
#include <memory>
#include <stop_token>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/mutex.h"
#include "service/cluster/etcd.pb.h"
#include "service/cluster/options.h"
#include "service/cluster/remote.h"

namespace nigh::cluster {

// Builds an etcd transaction. If all its conditions hold, etcd runs the
// operations that were added before Otherwise. If not, it runs those added
// after. Reads are linearizable.
class Txn {
 public:
  Txn& IfAbsent(const std::string& key);
  Txn& IfEquals(const std::string& key, const std::string& value);
  Txn& Otherwise();

  // With an `end`, these two cover every key in [key, end).
  etcd::Range& Get(const std::string& key, const std::string& end = "");
  void Delete(const std::string& key, const std::string& end = "");
  void Put(const std::string& key, const std::string& value);

  const etcd::TxnRequest& request() const { return request_; }

 private:
  etcd::Operation& Add();

  etcd::TxnRequest request_;
  bool is_otherwise_ = false;
};

// Returns the first key after all that begin with `prefix`. The prefix must end
// in '/'.
std::string EndOf(std::string prefix);

// Calls one member of etcd at a time. When that member fails a call or is too
// slow, all calls to it end with UNAVAILABLE, and later ones go to the next
// member. A write that ends this way may still be committed. Thread-safe.
class Etcd {
 public:
  // `options` must outlive this.
  explicit Etcd(const Options& options);

  absl::StatusOr<etcd::TxnResponse> Run(const Txn& txn) {
    return Run(txn, options_.timeout);
  }
  absl::StatusOr<etcd::TxnResponse> Run(const Txn& txn, absl::Duration timeout);
  absl::Status Compact(int64_t revision);

  // Gives `take` the puts under `prefix`, from `revision` on, until it or the
  // member fails. Returns OK if etcd has compacted some of them away.
  absl::Status Watch(
      const std::string& prefix, int64_t revision,
      absl::FunctionRef<absl::Status(const etcd::WatchResponse&)> take);

  void SwitchMember() { SwitchFrom(*Current()); }
  std::string member() const { return Current()->address; }

  // Ends every call, now and later.
  void Close() ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  // Every switch of member makes a new connection, so that no call waits on a
  // dead socket or for gRPC's back-off.
  struct Connection {
    const std::string address;
    const Remote remote;
    std::stop_source cancellation;
  };

  std::shared_ptr<Connection> Current() const ABSL_LOCKS_EXCLUDED(mutex_);
  void ConnectToNextMember() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SwitchFrom(Connection& connection) ABSL_LOCKS_EXCLUDED(mutex_);
  // Translates a member's status, and switches to the next member if this one
  // is at fault.
  absl::Status HandleStatus(Connection& connection, const absl::Status& status);

  const Options& options_;
  mutable Mutex mutex_;
  size_t next_member_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<Connection> connection_ ABSL_GUARDED_BY(mutex_);
  bool is_closed_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_ETCD_H_
