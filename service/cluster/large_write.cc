#include "service/cluster/large_write.h"

#include <utility>

#include "base/status_macros.h"

namespace nigh::cluster {

LargeWrite::LargeWrite(Proposer& proposer, Command command,
                       std::stop_token stop)
    : proposer_(proposer),
      command_(std::move(command)),
      stop_(std::move(stop)) {
  command_.set_staging(RandomName());
}

LargeWrite::~LargeWrite() {
  if (has_staged_) Discard(command_.staging(), proposer_);
}

absl::Status LargeWrite::AddRow(absl::string_view row) {
  RETURN_IF_ERROR(MakeRoom(row.size()));
  command_.mutable_points()->add_rows(row.data(), row.size());
  return absl::OkStatus();
}

absl::Status LargeWrite::AddDeletion(absl::string_view id) {
  RETURN_IF_ERROR(MakeRoom(id.size()));
  command_.mutable_points()->add_deletions(id.data(), id.size());
  return absl::OkStatus();
}

absl::StatusOr<WriteResult> LargeWrite::Finish(uint64_t seen_revision) {
  RETURN_IF_ERROR(CheckWanted(stop_));
  command_.set_seen_revision(seen_revision);
  absl::StatusOr<WriteResult> receipt = proposer_.Run(command_);
  if (receipt.ok()) has_staged_ = false;
  return receipt;
}

absl::Status LargeWrite::MakeRoom(size_t bytes) {
  if (bytes_ >= kFullCommandBytes) {
    RETURN_IF_ERROR(CheckWanted(stop_));
    Command part;
    part.set_kind(Command::STAGE);
    part.set_staging(command_.staging());
    part.set_earlier_parts(command_.earlier_parts());
    *part.mutable_config() = command_.config();
    part.mutable_points()->Swap(command_.mutable_points());
    has_staged_ = true;
    const absl::Status status = proposer_.Run(std::move(part)).status();
    // A part may be in doubt, but the write is not.
    if (absl::IsUnavailable(status)) {
      return Refusal(absl::UnavailableError(
          "it lost touch with the log midway, and none of this one was made"));
    }
    RETURN_IF_ERROR(status);
    command_.set_earlier_parts(command_.earlier_parts() + 1);
    bytes_ = 0;
  }
  bytes_ += Framed(bytes);
  return absl::OkStatus();
}

void Discard(const std::string& staging, Proposer& proposer) {
  Command discard;
  discard.set_kind(Command::DISCARD);
  discard.set_staging(staging);
  // If this is lost, whoever finds the parts idle sends another.
  proposer.Submit(std::move(discard),
                  [](const absl::StatusOr<WriteResult>&) {});
}

}  // namespace nigh::cluster
