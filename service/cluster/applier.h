#ifndef NIGH_SERVICE_CLUSTER_APPLIER_H_
#define NIGH_SERVICE_CLUSTER_APPLIER_H_

#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "service/cluster/entry.h"
#include "service/cluster/ledger.h"
#include "service/collection/store.h"

namespace nigh::cluster {

// What became of one command. It is the same on every server.
struct Outcome {
  uint64_t origin;
  uint64_t ticket;
  Command::Kind kind;
  absl::StatusOr<WriteResult> result = WriteResult();
};

// Applies the log to a store that nothing else writes to. The points, revisions
// and outcomes depend on the entries alone: not on how they are batched, nor on
// this server's clock, memory, disks or trees.
class Applier {
 public:
  explicit Applier(Store& store) : store_(store) {}

  // Whether the two may be applied in one call, one after the other.
  static bool GoTogether(const LogEntry& first, const LogEntry& second);

  // Applies all of the entries and stores the last one's position, or does
  // nothing. An error is this server's own, and the call can be repeated.
  absl::StatusOr<std::vector<Outcome>> Apply(std::span<const Logged> entries,
                                             const std::stop_token& stop = {});

  // See Ledger::TakeIdle.
  std::vector<std::string> TakeIdleStagings(absl::Duration time);

  // Call it when the store has been given another ledger.
  void Reset() { is_loaded_ = false; }

 private:
  // What the Transaction needs, and must outlive it.
  struct Pending {
    std::optional<Rebuilt> rebuilt;
    std::deque<PointChanges> changes;
  };

  absl::Status Load();
  absl::Status Check(const Command& command, const Snapshot& state) const;
  absl::Status Prepare(const Command& command, Pending& pending,
                       const std::stop_token& stop);
  absl::Status Settle(const Command& command, Pending& pending,
                      Transaction& transaction, Outcome& outcome);
  absl::StatusOr<WriteResult> Perform(const Command& command, Pending& pending,
                                      Transaction& transaction);

  Store& store_;
  Ledger ledger_;
  bool is_loaded_ = false;
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_APPLIER_H_
