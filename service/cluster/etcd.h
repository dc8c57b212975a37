#ifndef NIGH_SERVICE_CLUSTER_ETCD_H_
#define NIGH_SERVICE_CLUSTER_ETCD_H_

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

// An etcd transaction: if all its conditions hold, the operations before
// Otherwise, and else those after. Its reads are linearizable.
class Txn {
 public:
  Txn& IfAbsent(const std::string& key);
  Txn& IfEquals(const std::string& key, const std::string& value);
  Txn& Otherwise();

  // With an `end`, these take each key from `key` up to it.
  etcd::Range& Get(const std::string& key, const std::string& end = "");
  void Delete(const std::string& key, const std::string& end = "");
  void Put(const std::string& key, const std::string& value);

  const etcd::TxnRequest& request() const { return request_; }

 private:
  etcd::Operation& Add();

  etcd::TxnRequest request_;
  bool is_otherwise_ = false;
};

// The first key after all that begin with `prefix`, which ends in '/'.
std::string EndOf(std::string prefix);

// Calls one member of etcd at a time. When it fails a call or is too slow, all
// calls to it end as UNAVAILABLE, and later ones go to the next member. A write
// that ends so may yet be committed. Thread-safe.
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
  // member fails. OK if etcd has compacted some of them away.
  absl::Status Watch(
      const std::string& prefix, int64_t revision,
      absl::FunctionRef<absl::Status(const etcd::WatchResponse&)> take);

  void SwitchMember() { SwitchFrom(*Current()); }
  std::string member() const { return Current()->address; }

  // Ends every call, now and later.
  void Close() ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  // Each has a new connection, so none waits on a dead one or on a back-off.
  struct Connection {
    const std::string address;
    const Remote remote;
    std::stop_source cancellation;
  };

  std::shared_ptr<Connection> Current() const ABSL_LOCKS_EXCLUDED(mutex_);
  void ConnectToNextMember() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SwitchFrom(Connection& connection) ABSL_LOCKS_EXCLUDED(mutex_);
  absl::Status HandleStatus(Connection& connection, const absl::Status& status);

  const Options& options_;
  mutable Mutex mutex_;
  size_t next_member_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<Connection> connection_ ABSL_GUARDED_BY(mutex_);
  bool is_closed_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_ETCD_H_
