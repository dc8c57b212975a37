#ifndef NIGH_TESTS_SUPPORT_ENTRIES_H_
#define NIGH_TESTS_SUPPORT_ENTRIES_H_

// Entries of a cluster's log, for the collection "c" in the plane, and a store
// that they can be applied to with no etcd.

#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "service/cluster/entry.h"
#include "service/cluster/staging.h"
#include "service/write/local_log.h"
#include "storage/coding.h"
#include "tests/support/test_store.h"

namespace nigh::cluster {

// A store whose imports read the parts that an EntryApplier has staged.
class ReplicaStore : public TestStore {
 public:
  ReplicaStore()
      : TestStore(size_t{64} << 20, [](Store& store) {
          return std::make_unique<StagedPointsLog>(store);
        }) {}

 private:
  class StagedPointsLog final : public LocalLog {
   public:
    explicit StagedPointsLog(Store& store)
        : LocalLog(store.applier()), store_(store) {}

    absl::StatusOr<std::unique_ptr<IdSorter>> TakePoints(
        const std::string& id, Space space,
        const std::stop_token& stop) override {
      std::unique_ptr<IdSorter> points = NewImport(store_, space);
      RETURN_IF_ERROR(ReadStagedPoints(store_.publisher(), id, *points, stop));
      return points;
    }

   private:
    Store& store_;
  };
};

inline Proposal ProposalOf(Command command) {
  Proposal proposal;
  proposal.set_kind(Proposal::COMMAND);
  *proposal.mutable_command() = std::move(command);
  return proposal;
}

inline Proposal Format1Proposal(Proposal::Kind kind) {
  Proposal proposal;
  proposal.set_kind(kind);
  proposal.set_collection("c");
  *proposal.mutable_config() = ConfigFor(Space::Cartesian(2), 4);
  if (kind != Proposal::EXPIRE) proposal.set_write_id(RandomId());
  proposal.set_staging(RandomId());
  return proposal;
}

// The point expires at that second since 1970, or never if that is 0.
inline void AddRow(const std::string& id, const Vector& position,
                   Proposal& proposal, int64_t second = 0) {
  v1::Point point;
  point.set_id(id);
  if (second != 0) point.mutable_expires_at()->set_seconds(second);
  proposal.mutable_part()->add_rows(absl::StrCat(
      AsBytes<double>(position), RecordOf(point, Space::Cartesian(2))));
}

// Moves the write's part into a proposal that stages it.
inline Proposal StageOf(Proposal& write) {
  Proposal stage;
  stage.set_kind(Proposal::STAGE);
  stage.set_staging(write.staging());
  stage.set_earlier_parts(write.earlier_parts());
  stage.set_allocated_part(write.release_part());
  write.set_earlier_parts(write.earlier_parts() + 1);
  return stage;
}

inline std::string EntryOf(const Proposal& proposal) {
  LogEntry entry;
  entry.set_format(kClusterFormat);
  *entry.add_proposals() = proposal;
  return entry.SerializeAsString();
}

}  // namespace nigh::cluster

#endif  // NIGH_TESTS_SUPPORT_ENTRIES_H_
