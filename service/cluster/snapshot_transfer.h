#ifndef NIGH_SERVICE_CLUSTER_SNAPSHOT_TRANSFER_H_
#define NIGH_SERVICE_CLUSTER_SNAPSHOT_TRANSFER_H_

// Copies one revision of a store from server to server. It travels as rows, not
// as pages, so the two servers need not have the same disks.

#include <cstddef>
#include <cstdint>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "index/tree/leaf_cursor.h"
#include "service/cluster/cluster.pb.h"
#include "service/cluster/remote.h"
#include "service/store/store.h"

namespace nigh::cluster {

// Makes the messages one at a time, and pins no page between them.
class SnapshotSender {
 public:
  explicit SnapshotSender(SnapshotPtr snapshot)
      : snapshot_(std::move(snapshot)),
        collections_(snapshot_->collections.All()) {}

  absl::StatusOr<CopySnapshotResponse> Next();
  bool is_done() const {
    return stage_ == kRows && next_collection_ == collections_.size();
  }

 private:
  enum Stage : uint8_t { kHeader, kMetadata, kRows };

  struct Scan {
    explicit Scan(const Tree& tree)
        : reader(tree, counters, {.access = AccessPattern::kScans}) {}

    QueryCounters counters;
    TreeReader reader;
    LeafCursor leaves{reader};
  };

  absl::Status AddHeader(CopySnapshotResponse& message);
  absl::Status AddMetadata(CopySnapshotResponse& message);
  absl::Status AddRows(CopySnapshotResponse& message);

  const SnapshotPtr snapshot_;
  const std::vector<CollectionPtr> collections_;
  Stage stage_ = kHeader;
  std::string next_key_;
  size_t next_collection_ = 0;
  std::unique_ptr<Scan> scan_;
};

// Replaces all that the store holds with a snapshot of `peer`'s, in one step,
// provided that the peer is in a later segment than `own`. Reads go on
// meanwhile.
absl::Status CopySnapshot(const Remote& peer, const ClusterIdentity& identity,
                          const Position& own, Store& store,
                          const std::stop_token& stop);

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_SNAPSHOT_TRANSFER_H_
