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

// What etcd said at one moment.
struct PollResult {
  uint64_t entries = 0;  // Ever committed.
  absl::btree_map<std::string, ServerReport>
      reports;  // By their servers' names.
};

// A cluster's log, as keys in etcd: docs/storage.md lists them.
//
// Servers append side by side, and etcd's revisions put their entries in order.
// Each entry is a live key, so no compaction can take it. The keys are grouped
// in numbered segments, of which only the last is open; a segment is small
// enough to read in one call, and is trimmed whole.
//
// Thread-safe, but one thread at a time may append.
class EntryStore {
 public:
  using Sink = absl::FunctionRef<absl::Status(std::vector<PositionedEntry>)>;

  // Returns the charter that stands under this one's name: this one, if there
  // was none.
  static absl::StatusOr<ClusterIdentity> CreateClusterIfAbsent(
      Etcd& etcd, const ClusterIdentity& identity);

  // Where a server begins. The founder's data stands for a first segment that
  // is trimmed already.
  static Position FirstPosition(bool has_founding_data);

  // All three must outlive this.
  EntryStore(Etcd& etcd, const ClusterIdentity& identity,
             const Options& options);

  // Returns once the entry is committed, trying for as long as the options'
  // patience. After UNAVAILABLE it may be committed still, but never twice.
  // RESOURCE_EXHAUSTED if etcd's quota is full.
  absl::Status Append(const LogEntry& entry, const std::stop_token& stop);

  // Gives `sink` the entries after `cursor`, which moves with them, and then
  // each new one. The first batch may be empty. It ends with:
  //
  //   OK, UNAVAILABLE      Call it again.
  //   OUT_OF_RANGE         The next entries have been trimmed.
  //   FAILED_PRECONDITION  This is not the log that `cursor` came from.
  absl::Status Follow(Position& cursor, Sink sink);

  // FAILED_PRECONDITION if the log has not reached `known`, as it once had.
  absl::StatusOr<PollResult> Poll(const Position& known);

  absl::Status PutReport(const std::string& server, const ServerReport& report);
  absl::Status DeleteReport(const std::string& server);

  // Deletes a few of the segments before this one, and compacts etcd. Returns
  // whether none is left. It puts nothing, so a full quota does not stop it.
  absl::StatusOr<bool> TrimBefore(uint64_t segment);

 private:
  // Of an entry that was sent to some segment.
  enum AppendResult : uint8_t { kCommitted, kSegmentClosed, kSegmentTrimmed };

  struct LogHead {
    uint64_t segment;  // The open one.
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

  std::atomic<uint64_t> open_segment_ = 0;  // As last heard.
  std::atomic<bool> has_diverged_ = false;
  uint64_t appended_ = 0;
  uint64_t own_segment_ = 0;  // The last that this server appended to,
  size_t own_bytes_ = 0;      // and how much.
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_ENTRY_STORE_H_
