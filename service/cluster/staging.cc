#include "service/cluster/staging.h"

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "base/await.h"
#include "base/cancellation.h"
#include "base/status_macros.h"
#include "index/tree/well_formed.h"
#include "service/cluster/replica_metadata.h"

namespace nigh::cluster {
namespace {

Proposal NewProposal(Proposal::Kind kind, const std::string& staging,
                     uint64_t earlier_parts) {
  Proposal proposal;
  proposal.set_kind(kind);
  proposal.set_staging(staging);
  proposal.set_earlier_parts(earlier_parts);
  return proposal;
}

// A part may be in doubt, but the write is not: it has certainly not been made.
absl::Status AsWriteFailure(const absl::Status& part_failure) {
  if (!absl::IsUnavailable(part_failure)) return part_failure;
  return WritesRefused(absl::UnavailableError(
      "it lost touch with the log midway, and none of this one was made"));
}

struct FragmentedCommand {
  Proposer& proposer;
  const std::string bytes;
  OutcomeCallback done;
  const std::string staging = RandomId();
  uint64_t staged = 0;
};

void ProposeNextFragment(std::unique_ptr<FragmentedCommand> command) {
  const size_t offset = command->staged * kFullEntryBytes;
  const bool is_last = offset >= command->bytes.size();
  Proposal proposal = NewProposal(is_last ? Proposal::COMMAND : Proposal::STAGE,
                                  command->staging, command->staged++);
  if (!is_last) {
    proposal.mutable_part()->set_fragment(
        command->bytes.substr(offset, kFullEntryBytes));
  }
  Proposer& proposer = command->proposer;
  proposer.Submit(std::move(proposal), [is_last, command = std::move(command)](
                                           Outcome outcome) mutable {
    if (outcome.ok() && !is_last) {
      ProposeNextFragment(std::move(command));
      return;
    }
    if (!outcome.ok()) Discard(command->staging, command->proposer);
    command->done(is_last ? std::move(outcome)
                          : AsWriteFailure(outcome.status()));
  });
}

}  // namespace

void ProposeInFragments(const Command& command, Proposer& proposer,
                        OutcomeCallback done) {
  ProposeNextFragment(std::make_unique<FragmentedCommand>(
      proposer, command.SerializeAsString(), std::move(done)));
}

absl::StatusOr<uint64_t> StagePoints(const std::string& staging,
                                     IdSorter& points, Proposer& proposer,
                                     const std::stop_token& stop) {
  constexpr size_t kRowFramingBytes = 4;
  RETURN_IF_ERROR(points.Sort());
  for (uint64_t parts = 0;; ++parts) {
    RETURN_IF_ERROR(CheckNotCancelled(stop));
    Proposal proposal = NewProposal(Proposal::STAGE, staging, parts);
    for (size_t bytes = 0; bytes < kFullEntryBytes;) {
      ASSIGN_OR_RETURN(const absl::string_view row, points.Next());
      if (row.empty()) break;
      proposal.mutable_part()->add_rows(row.data(), row.size());
      bytes += row.size() + kRowFramingBytes;
    }
    if (!proposal.has_part()) return parts;
    const auto outcome = Await<Outcome>([&](OutcomeCallback done) {
      proposer.Submit(std::move(proposal), std::move(done));
    });
    RETURN_IF_ERROR(AsWriteFailure(outcome.status()));
  }
}

// The parts do not change while the import is pending. A fresh snapshot for
// each keeps a long read from holding old pages.
absl::Status ReadStagedPoints(const SnapshotPublisher& publisher,
                              const std::string& staging, IdSorter& points,
                              const std::stop_token& stop) {
  for (uint64_t number = 0;; ++number) {
    RETURN_IF_ERROR(CheckNotCancelled(stop));
    ASSIGN_OR_RETURN(const std::optional<Part> part,
                     ReadPart(*publisher.snapshot(), staging, number));
    if (!part) return absl::OkStatus();
    for (const std::string& row : part->rows()) {
      if (!IsWellFormedRow(row, points.space(), /*has_payload=*/true))
        return MalformedEntry();
      RETURN_IF_ERROR(points.AddRow(row));
    }
  }
}

void Discard(const std::string& staging, Proposer& proposer) {
  // If this is lost, whichever server finds the parts idle sends another.
  proposer.Submit(NewProposal(Proposal::DISCARD, staging, 0),
                  [](const Outcome&) {});
}

}  // namespace nigh::cluster
