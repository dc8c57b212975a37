#ifndef NIGH_SERVICE_CLUSTER_ENTRY_APPLIER_H_
#define NIGH_SERVICE_CLUSTER_ENTRY_APPLIER_H_

#include <cstdint>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/container/btree_set.h"
#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "service/cluster/entry.h"
#include "service/store/store.h"

namespace nigh::cluster {

struct ProposalOutcome {
  uint64_t origin;
  uint64_t ticket;
  bool is_expiry = false;
  Outcome outcome = WriteResult();
};

// Turns the entries of the log into batches for a store's Applier. It stages
// the parts of large commands, puts those commands together again, and stores
// the log's position with each batch. Like the StateMachine, it acts alike on
// every server. Not thread-safe.
class EntryApplier {
 public:
  explicit EntryApplier(Store& store) : store_(store) {}

  // Applies the entries as one batch, so an entry whose proposal StandsAlone
  // must be the only one. An error is trouble of this server's own, and the
  // call can be repeated.
  absl::StatusOr<std::vector<ProposalOutcome>> Apply(
      std::span<const PositionedEntry> entries,
      const std::stop_token& stop = {});

  // Returns the stagings that have had no new part for `time`, and that no
  // pending import needs. Their time starts afresh.
  std::vector<std::string> TakeIdleStagings(absl::Duration time);

  // Call this after the store has installed a snapshot.
  void Reset() { is_loaded_ = false; }

 private:
  struct Staging {
    absl::btree_set<uint64_t> parts;
    absl::Time last_part;
  };

  absl::Status Load();
  absl::StatusOr<std::vector<ProposalOutcome>> ApplyLoaded(
      std::span<const PositionedEntry> entries, const std::stop_token& stop);
  absl::Status Decode(const Proposal& proposal, const Position& position,
                      CommandBatch& batch, Outcome& outcome);
  absl::StatusOr<Command> Assemble(const Proposal& proposal,
                                   const Position& position) const;
  absl::Status BeginFormat1Rebuild(const Proposal& proposal, Command begin,
                                   CommandBatch& batch, Outcome& outcome);

  void Stage(const std::string& staging, uint64_t number, const Part& part,
             CommandBatch& batch);
  void Unstage(const std::string& staging, CommandBatch& batch);
  bool HasParts(const Proposal& proposal) const;

  Store& store_;
  // This mirrors the metadata, and is loaded again after a batch has failed.
  absl::flat_hash_map<std::string, Staging> stagings_;
  bool is_loaded_ = false;
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_ENTRY_APPLIER_H_
