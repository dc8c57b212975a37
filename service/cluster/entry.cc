#include "service/cluster/entry.h"

#include <algorithm>
#include <cstdint>
#include <string>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "service/cluster/format1.h"
#include "service/write/command.h"

namespace nigh::cluster {
namespace {

// The contents of a staged part are checked when a command uses them.
bool IsWellFormedProposal(const Proposal& proposal) {
  const bool has_staging = proposal.staging().size() == kIdBytes;
  if (!has_staging && proposal.earlier_parts() > 0) return false;
  switch (proposal.kind()) {
    case Proposal::COMMAND:
      return proposal.has_command() ? IsWellFormed(proposal.command())
                                    : proposal.earlier_parts() > 0;
    case Proposal::STAGE:
    case Proposal::DISCARD:
      return has_staging;
    default:
      return IsWellFormedFormat1(proposal);
  }
}

}  // namespace

absl::Status CheckFormat(uint32_t format, absl::string_view what) {
  if (format <= kClusterFormat) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat(what, " is in cluster format ", format,
                   ", and this server reads formats up to ", kClusterFormat,
                   "; run a newer nighd"));
}

bool StandsAlone(const Proposal& proposal) {
  if (proposal.kind() == Proposal::COMMAND)
    return !proposal.has_command() || IsAppliedAlone(proposal.command());
  return proposal.kind() != Proposal::EDIT;
}

absl::StatusOr<LogEntry> ParseEntry(const std::string& bytes) {
  LogEntry entry;
  if (!entry.ParseFromString(bytes)) return MalformedEntry();
  RETURN_IF_ERROR(CheckFormat(entry.format(), "the log"));
  const auto fits = [&](const Proposal& proposal) {
    return IsWellFormedProposal(proposal) &&
           (!StandsAlone(proposal) || entry.proposals_size() == 1);
  };
  if (entry.proposals().empty() ||
      !std::ranges::all_of(entry.proposals(), fits))
    return MalformedEntry();
  return entry;
}

absl::Status MalformedEntry() {
  return absl::DataLossError("the log in etcd has a malformed entry");
}

}  // namespace nigh::cluster
