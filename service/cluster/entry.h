#ifndef NIGH_SERVICE_CLUSTER_ENTRY_H_
#define NIGH_SERVICE_CLUSTER_ENTRY_H_

// The entries of a cluster's log, as they come out of etcd.

#include <cstddef>
#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "service/cluster/cluster.pb.h"

namespace nigh::cluster {

// The version of everything in cluster.proto.
inline constexpr uint32_t kClusterFormat = 2;

// An entry or a part is full at this size. With the largest point more, it is
// still well under the 1.5 MiB that etcd accepts by default.
inline constexpr size_t kFullEntryBytes = size_t{512} << 10;

struct PositionedEntry {
  LogEntry entry;
  Position position;  // The position just after it.
};

// Returns FAILED_PRECONDITION if `what` is in a newer format than this
// server's.
absl::Status CheckFormat(uint32_t format, absl::string_view what);

// Returns whether the proposal must have an entry and a batch to itself.
bool StandsAlone(const Proposal& proposal);

// Returns DATA_LOSS unless the entry is safe to apply.
absl::StatusOr<LogEntry> ParseEntry(const std::string& bytes);
absl::Status MalformedEntry();

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_ENTRY_H_
