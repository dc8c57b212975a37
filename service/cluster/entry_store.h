#ifndef NIGH_SERVICE_CLUSTER_ENTRY_STORE_H_
#define NIGH_SERVICE_CLUSTER_ENTRY_STORE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/container/btree_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "service/cluster/cluster.pb.h"
#include "service/cluster/entry.h"
#include "service/cluster/etcd.h"

namespace nigh::cluster {

// The state of the cluster in etcd at one moment.
struct PollResult {
  uint64_t entries = 0;  // The number of entries ever committed.
  // The key is the server's name.
  absl::btree_map<std::string, ServerReport> reports;
};

// A cluster's log, as keys in etcd: docs/storage.md lists them.
//
// Servers append concurrently, and etcd's revisions put their entries in order.
// Each entry is a live key, so no compaction can take it. The keys are grouped
// in numbered segments, of which only the last is open; a segment is small
// enough to read in one call, and is trimmed whole.
//
// Thread-safe, but one thread at a time may append.
class EntryStore {
 public:
  using Sink = absl::FunctionRef<absl::Status(std::vector<PositionedEntry>)>;

  // Creates a cluster with `identity`, unless one of that name exists. Returns
  // the identity that etcd then holds.
  static absl::StatusOr<ClusterIdentity> CreateClusterIfAbsent(
      Etcd& etcd, const ClusterIdentity& identity);

  // Returns the position at which a server begins. If the founder brought data,
  // that counts as a first segment which is already trimmed, so that the other
  // servers copy a snapshot.
  static Position FirstPosition(bool has_founding_data);

  // The references must outlive the EntryStore.
  EntryStore(Etcd& etcd, const ClusterIdentity& identity,
             const Options& options);

  // Returns once the entry is committed, retrying for up to the options'
  // failure_timeout. After UNAVAILABLE the entry may still be committed, but
  // never twice. Returns RESOURCE_EXHAUSTED if etcd's quota is full.
  absl::Status Append(const LogEntry& entry, const std::stop_token& stop);

  // Gives `sink` the entries after `cursor`, which moves with them, and then
  // each new one. The first batch may be empty. It ends with:
  //
  //   OK, UNAVAILABLE      Call it again.
  //   OUT_OF_RANGE         The next entries have been trimmed.
  //   FAILED_PRECONDITION  This is not the log that `cursor` came from.
  absl::Status Follow(Position& cursor, Sink sink);

  // Returns FAILED_PRECONDITION if the log is now shorter than `known`.
  absl::StatusOr<PollResult> Poll(const Position& known);

  absl::Status PutReport(const std::string& server, const ServerReport& report);
  absl::Status DeleteReport(const std::string& server);

  // Deletes a few of the segments before this one, and returns whether none is
  // left. It puts nothing, so a full quota does not stop it.
  absl::StatusOr<bool> TrimBefore(uint64_t segment);
  // Makes etcd free the space of what TrimBefore has deleted, unless it already
  // has. Call the two from one thread.
  absl::Status Compact();

 private:
  // What became of an entry that was sent to one segment.
  enum AppendResult : uint8_t { kCommitted, kSegmentClosed, kSegmentTrimmed };

  struct LogHead {
    uint64_t segment;  // The open segment.
    uint64_t entries;
  };

  std::string SegmentKey(uint64_t segment) const;
  uint64_t SegmentOf(absl::string_view key) const;
  absl::StatusOr<LogHead> ParseHead(const etcd::TxnResponse& response);
  absl::Status MarkDiverged();

  absl::StatusOr<AppendResult> TryAppend(uint64_t segment,
                                         const std::string& name,
                                         const std::string& bytes);
  absl::Status AppendToBatch(const etcd::KeyValue& stored, Position& cursor,
                             std::vector<PositionedEntry>& batch) const;
  absl::StatusOr<int64_t> ReadSegments(Position& cursor, Sink sink);

  Etcd& etcd_;
  const ClusterIdentity& identity_;
  const Options& options_;
  const std::string log_prefix_;
  const std::string head_key_;
  const std::string reports_prefix_;

  // The open segment, as etcd last reported it.
  std::atomic<uint64_t> open_segment_ = 0;
  std::atomic<bool> has_diverged_ = false;
  uint64_t appended_ = 0;
  // The last segment that this server appended to, and the bytes that it put
  // there.
  uint64_t own_segment_ = 0;
  size_t own_bytes_ = 0;
  // The revision of etcd at the last trim, or 0 once that has been compacted.
  int64_t uncompacted_revision_ = 0;
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_ENTRY_STORE_H_
