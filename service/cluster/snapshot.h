#ifndef NIGH_SERVICE_CLUSTER_SNAPSHOT_H_
#define NIGH_SERVICE_CLUSTER_SNAPSHOT_H_

// Copies one revision of a store from server to server. It travels as rows, not
// pages, so the two need not have the same disks.

#include <memory>
#include <optional>
#include <stop_token>
#include <string>

#include "absl/status/statusor.h"
#include "index/tree/leaf_cursor.h"
#include "service/cluster/cluster.pb.h"
#include "service/cluster/remote.h"
#include "service/collection/store.h"

namespace nigh::cluster {

// Makes the messages, one at a time, and holds no page between them.
class SnapshotSender {
 public:
  explicit SnapshotSender(SnapshotPtr snapshot)
      : snapshot_(std::move(snapshot)),
        collection_(snapshot_->collections.begin()) {}

  absl::StatusOr<CopySnapshotResponse> Next();
  bool is_done() const {
    return stage_ == kRows && collection_ == snapshot_->collections.end();
  }

 private:
  enum Stage : uint8_t { kHeader, kNotes, kRows };

  struct Scan {
    explicit Scan(const Tree& tree)
        : reader(tree, counters, {.access = AccessPattern::kScans}) {}

    QueryCounters counters;
    TreeReader reader;
    LeafCursor leaves{reader};
  };

  absl::Status AddHeader(CopySnapshotResponse& message);
  absl::Status AddNotes(CopySnapshotResponse& message);
  absl::Status AddRows(CopySnapshotResponse& message);

  const SnapshotPtr snapshot_;
  Stage stage_ = kHeader;
  std::string next_note_;
  decltype(Snapshot::collections)::const_iterator collection_;
  std::unique_ptr<Scan> scan_;
};

// Replaces all that the store holds with a snapshot of `peer`'s, in one step,
// if that has got to a later segment than `own`. Reads go on meanwhile.
absl::Status CopySnapshot(const Remote& peer, const Charter& charter,
                          const Position& own, Store& store,
                          const std::stop_token& stop);

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_SNAPSHOT_H_
