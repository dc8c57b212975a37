#ifndef NIGH_SERVICE_CLUSTER_REBUILD_CLAIMS_H_
#define NIGH_SERVICE_CLUSTER_REBUILD_CLAIMS_H_

#include <cstdint>
#include <string>

#include "absl/container/btree_map.h"
#include "absl/container/flat_hash_map.h"
#include "absl/time/time.h"
#include "base/mutex.h"
#include "service/cluster/options.h"
#include "service/cluster/peers.h"
#include "service/collection/snapshot.h"

namespace nigh::cluster {

// Tracks who is running each pending rebuild. A server lists its own in its
// report. If it dies, nobody will finish them, so the others cancel any rebuild
// that no living server has claimed for a while. Thread-safe.
class RebuildClaims {
 public:
  // The references must outlive this object. `name` is this server's.
  RebuildClaims(const Peers& peers, const Options& options, std::string name)
      : peers_(peers), options_(options), name_(std::move(name)) {}

  // The rebuild's points are staged in that many parts.
  void Claim(const std::string& id, uint64_t parts) ABSL_LOCKS_EXCLUDED(mutex_);
  uint64_t PartsOf(const std::string& id) const ABSL_LOCKS_EXCLUDED(mutex_);
  void Release(const std::string& id) ABSL_LOCKS_EXCLUDED(mutex_);
  void AddTo(ServerReport& report) const ABSL_LOCKS_EXCLUDED(mutex_);

  // Call this after each poll.
  void Update(const Snapshot& snapshot) ABSL_LOCKS_EXCLUDED(mutex_);

  bool IsAbandoned(const std::string& id) const ABSL_LOCKS_EXCLUDED(mutex_);
  // Returns whether some other living server has yet to pack that rebuild.
  bool IsBeingPackedElsewhere(const std::string& id) const;

 private:
  bool IsAliveAndOther(const Peer& peer) const;

  const Peers& peers_;
  const Options& options_;
  const std::string name_;

  mutable Mutex mutex_;
  absl::btree_map<std::string, uint64_t> own_ ABSL_GUARDED_BY(mutex_);
  // When each pending rebuild was last known to be claimed, or was first seen.
  absl::flat_hash_map<std::string, absl::Time> last_claimed_
      ABSL_GUARDED_BY(mutex_);
  absl::Time last_update_ ABSL_GUARDED_BY(mutex_) = absl::UnixEpoch();
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_REBUILD_CLAIMS_H_
