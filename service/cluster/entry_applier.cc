#include "service/cluster/entry_applier.h"

#include <cstdint>
#include <iterator>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "service/cluster/format1.h"
#include "service/cluster/replica_metadata.h"

namespace nigh::cluster {

absl::StatusOr<std::vector<ProposalOutcome>> EntryApplier::Apply(
    std::span<const PositionedEntry> entries, const std::stop_token& stop) {
  RETURN_IF_ERROR(store_.health().status());
  RETURN_IF_ERROR(Load());
  absl::StatusOr<std::vector<ProposalOutcome>> outcomes =
      ApplyLoaded(entries, stop);
  is_loaded_ = outcomes.ok();
  return outcomes;
}

std::vector<std::string> EntryApplier::TakeIdleStagings(absl::Duration time) {
  std::vector<std::string> idle;
  if (!Load().ok()) return idle;  // The next Apply reports the failure.
  const absl::Time now = absl::Now();
  for (auto& [name, staging] : stagings_) {
    if (now - staging.last_part < time) continue;
    staging.last_part = now;
    if (!store_.snapshot()->IsRebuildPending(name)) idle.push_back(name);
  }
  return idle;
}

absl::Status EntryApplier::Load() {
  if (is_loaded_) return absl::OkStatus();
  stagings_.clear();
  RETURN_IF_ERROR(ListParts(*store_.snapshot(),
                            [&](const std::string& staging, uint64_t number) {
                              stagings_[staging].parts.insert(number);
                              stagings_[staging].last_part = absl::Now();
                            }));
  is_loaded_ = true;
  return absl::OkStatus();
}

absl::StatusOr<std::vector<ProposalOutcome>> EntryApplier::ApplyLoaded(
    std::span<const PositionedEntry> entries, const std::stop_token& stop) {
  CommandBatch batch;
  std::vector<ProposalOutcome> outcomes;
  std::vector<size_t> outcome_of_command;
  for (const auto& [entry, position] : entries) {
    for (const Proposal& proposal : entry.proposals()) {
      outcomes.push_back(
          {entry.origin(), proposal.ticket(), proposal.command().has_expire()});
      RETURN_IF_ERROR(
          Decode(proposal, position, batch, outcomes.back().outcome));
      outcome_of_command.resize(batch.commands_size(), outcomes.size() - 1);
    }
  }
  PutPosition(entries.back().position, batch);

  ASSIGN_OR_RETURN(std::vector<Outcome> applied,
                   store_.applier().Apply(batch, stop));
  for (size_t i = 0; i < applied.size(); ++i)
    outcomes[outcome_of_command[i]].outcome = std::move(applied[i]);
  return outcomes;
}

// Adds at most one command to the batch. If it adds none, `outcome` stands.
absl::Status EntryApplier::Decode(const Proposal& proposal,
                                  const Position& position, CommandBatch& batch,
                                  Outcome& outcome) {
  const std::string& staging = proposal.staging();
  if (proposal.kind() == Proposal::STAGE) {
    Stage(staging, proposal.earlier_parts(), proposal.part(), batch);
    return absl::OkStatus();
  }
  if (proposal.kind() == Proposal::DISCARD) {
    if (!store_.snapshot()->IsRebuildPending(staging)) Unstage(staging, batch);
    return absl::OkStatus();
  }
  if (!HasParts(proposal)) {
    outcome = absl::AbortedError(
        "the write paused for longer than --stall-timeout on its way into the "
        "log, and its first parts were discarded; send it again");
    Unstage(staging, batch);
    return absl::OkStatus();
  }

  ASSIGN_OR_RETURN(Command command, Assemble(proposal, position));
  if (command.has_begin_rebuild() && proposal.kind() != Proposal::COMMAND)
    return BeginFormat1Rebuild(proposal, std::move(command), batch, outcome);

  // An import's parts stay until its rebuild ends.
  if (command.has_finish_rebuild()) Unstage(command.finish_rebuild(), batch);
  if (command.has_cancel_rebuild()) Unstage(command.cancel_rebuild(), batch);
  if (!command.has_begin_rebuild()) Unstage(staging, batch);
  *batch.add_commands() = std::move(command);
  return absl::OkStatus();
}

absl::StatusOr<Command> EntryApplier::Assemble(const Proposal& proposal,
                                               const Position& position) const {
  if (proposal.kind() == Proposal::COMMAND && proposal.has_command())
    return proposal.command();

  const bool is_format_1 = proposal.kind() != Proposal::COMMAND;
  Command command;
  if (is_format_1) {
    command = FromFormat1(proposal, proposal.staging().size() == kIdBytes
                                        ? proposal.staging()
                                        : HashWriteId(position.key()));
    if (command.has_begin_rebuild()) return command;
  }
  const SnapshotPtr snapshot = store_.snapshot();
  std::string bytes;
  for (uint64_t number = 0; number < proposal.earlier_parts(); ++number) {
    ASSIGN_OR_RETURN(const std::optional<Part> part,
                     ReadPart(*snapshot, proposal.staging(), number));
    if (!part) return MalformedEntry();
    bytes += part->fragment();
    AddFormat1Part(*part, command);
  }
  AddFormat1Part(proposal.part(), command);
  if ((!is_format_1 && !command.ParseFromString(bytes)) ||
      !IsWellFormed(command))
    return MalformedEntry();
  return command;
}

// Format 1 made an import or a repack in one step. So this applies its begin
// at once, without moving the position, and adds its finish to `batch`. After a
// crash between the two, the second begin changes nothing.
absl::Status EntryApplier::BeginFormat1Rebuild(const Proposal& proposal,
                                               Command begin,
                                               CommandBatch& batch,
                                               Outcome& outcome) {
  const std::string id = begin.begin_rebuild().id();
  CommandBatch first;
  Stage(id, proposal.earlier_parts(), proposal.part(), first);
  *first.add_commands() = begin;
  ASSIGN_OR_RETURN(std::vector<Outcome> begun, store_.applier().Apply(first));

  Unstage(id, batch);
  if (!store_.snapshot()->IsRebuildPending(id)) {
    outcome = std::move(begun[0]);
    return absl::OkStatus();
  }
  Command& finish = *batch.add_commands() = std::move(begin);
  finish.set_finish_rebuild(id);
  return absl::OkStatus();
}

void EntryApplier::Stage(const std::string& staging, uint64_t number,
                         const Part& part, CommandBatch& batch) {
  PutPart(staging, number, part, batch);
  stagings_[staging].parts.insert(number);
  stagings_[staging].last_part = absl::Now();
}

void EntryApplier::Unstage(const std::string& staging, CommandBatch& batch) {
  const auto found = stagings_.extract(staging);
  if (!found) return;
  for (const uint64_t number : found.mapped().parts)
    DeletePart(staging, number, batch);
}

bool EntryApplier::HasParts(const Proposal& proposal) const {
  const uint64_t count = proposal.earlier_parts();
  const auto found = stagings_.find(proposal.staging());
  if (found == stagings_.end()) return count == 0;
  const absl::btree_set<uint64_t>& parts = found->second.parts;
  return std::cmp_equal(std::distance(parts.begin(), parts.lower_bound(count)),
                        count);
}

}  // namespace nigh::cluster
