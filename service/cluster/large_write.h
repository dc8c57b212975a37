#ifndef NIGH_SERVICE_CLUSTER_LARGE_WRITE_H_
#define NIGH_SERVICE_CLUSTER_LARGE_WRITE_H_

#include <cstddef>
#include <cstdint>
#include <stop_token>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "service/cluster/proposer.h"

namespace nigh::cluster {

// Sends a command whose points may not fit in one entry. All but the last of
// them are staged on every server, unseen, and the command itself then makes
// the whole write. If it is not sent, they are discarded.
class LargeWrite {
 public:
  LargeWrite(Proposer& proposer, Command command, std::stop_token stop = {});
  LargeWrite(const LargeWrite&) = delete;
  LargeWrite& operator=(const LargeWrite&) = delete;
  ~LargeWrite();

  // Each may wait for a part to be staged.
  absl::Status AddRow(absl::string_view row);
  absl::Status AddDeletion(absl::string_view id);
  // The server has got to `seen_revision` meanwhile.
  absl::StatusOr<WriteResult> Finish(uint64_t seen_revision);

  // What an item of this size takes in a command.
  static size_t Framed(size_t bytes) { return bytes + 4; }

 private:
  absl::Status MakeRoom(size_t bytes);

  Proposer& proposer_;
  Command command_;
  const std::stop_token stop_;
  size_t bytes_ = 0;
  bool has_staged_ = false;
};

// Frees the parts of a large write on every server, unless it has been made.
void Discard(const std::string& staging, Proposer& proposer);

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_LARGE_WRITE_H_
