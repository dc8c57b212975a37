// Fuzzes the entries of a cluster's log.

#include <memory>

#include "service/cluster/entry_applier.h"
#include "service/store/verify.h"
#include "tests/fuzz/targets.h"
#include "tests/support/entries.h"
#include "tests/support/must.h"

namespace nigh::fuzz {
namespace {

using cluster::Proposal;

// Applies entries to a store, which it resets now and then to keep it small.
class ReplicaTarget {
 public:
  bool Apply(absl::string_view bytes) {
    const absl::StatusOr<cluster::LogEntry> entry =
        cluster::ParseEntry(std::string(bytes));
    if (!entry.ok()) return false;
    if (applied_++ % 50 == 0) Reset();
    const cluster::PositionedEntry positioned = {*entry};
    const absl::Status status = applier_->Apply({&positioned, 1}).status();
    // A staged part is checked only when a command uses it.
    CheckInvariant(
        status.ok() || status == cluster::MalformedEntry(),
        "an entry that is read can be applied: " + status.ToString());
    const SnapshotPtr snapshot = store_->snapshot();
    for (const CollectionPtr& collection : snapshot->collections.All()) {
      VerifyResult result;
      VerifyCollection(*snapshot, *collection, result);
      CheckInvariant(result.problem_count == 0, "the store passes verify");
    }
    return true;
  }

 private:
  void Reset() {
    applier_ = std::make_unique<cluster::EntryApplier>(*store_);
    Must(store_->applier().InstallSnapshot(
        {.revision = store_->snapshot()->revision,
         .metadata = store_->catalog().NewTable()}));
    Must(store_->checkpointer().Run());
    const Space plane = Space::Cartesian(2);
    Must(CreateCollection(*store_, "c", ConfigFor(plane, 4)));
    Must(WritePoints(*store_, "c",
                     ToChanges(plane, {{"a", {1, 2}}, {"b", {3, 4}}})));
  }

  cluster::ReplicaStore store_;
  std::unique_ptr<cluster::EntryApplier> applier_;
  uint64_t applied_ = 0;
};

std::vector<std::string> EntrySeeds() {
  std::vector<std::string> seeds;
  for (const Proposal::Kind kind :
       {Proposal::EDIT, Proposal::IMPORT, Proposal::EXPIRE, Proposal::REPACK,
        Proposal::DROP, Proposal::CREATE}) {
    Proposal proposal = cluster::Format1Proposal(kind);
    cluster::AddRow("a", {5, 6}, proposal, /*second=*/1);
    if (kind == Proposal::IMPORT)
      seeds.push_back(cluster::EntryOf(cluster::StageOf(proposal)));
    proposal.mutable_part()->add_deletions("a");
    proposal.set_cutoff(2'000'000);
    seeds.push_back(cluster::EntryOf(proposal));
  }

  const std::string id = RandomId();
  const Space plane = Space::Cartesian(2);
  Command expire = DropCommand("c");
  *expire.mutable_expire()->mutable_ids() = ToChanges(plane, {}, {"a"});
  for (const Command& command :
       {WriteCommand("c", ToChanges(plane, {{"d", {7, 8}}}, {"b"})), expire,
        BeginCommand("c", id, records::Rebuild::REPACK), FinishCommand("c", id),
        CancelCommand("c", id), DropCommand("c"),
        CreateCommand("c", ConfigFor(plane, 4))})
    seeds.push_back(cluster::EntryOf(cluster::ProposalOf(command)));
  return seeds;
}

bool ApplyAnyEntry(absl::string_view bytes) {
  static ReplicaTarget replica;
  return replica.Apply(bytes);
}

}  // namespace

std::vector<Target> ClusterTargets() {
  return {{"entry", ApplyAnyEntry, EntrySeeds}};
}

}  // namespace nigh::fuzz
