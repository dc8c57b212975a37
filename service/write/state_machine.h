#ifndef NIGH_SERVICE_WRITE_STATE_MACHINE_H_
#define NIGH_SERVICE_WRITE_STATE_MACHINE_H_

#include <deque>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "service/rebuild/rebuilder.h"
#include "service/write/command.h"
#include "service/write/transaction.h"
#include "service/write/write_history.h"

namespace nigh {

// The rules of every write: what each command does, and when it is refused.
//
// It is deterministic. The points, revisions and outcomes depend only on the
// sequence of commands. They do not depend on how the commands are batched, nor
// on any clock, nor on this server's memory, disks or trees. Recovery therefore
// arrives at the same state as the original writes, and so does any other
// server that applies the same commands.
//
// To add a kind of write, add it to Command, and give it a case in Check and in
// Execute.
class StateMachine {
 public:
  // A StateMachine applies one batch. `packed` is what this server has packed
  // for the batch's finish_rebuild, and is null if the batch has none that is
  // pending.
  StateMachine(Transaction& transaction, WriteHistory::Update& history,
               const Rebuilder::Result* packed)
      : transaction_(transaction), history_(history), packed_(packed) {}

  // Sets `outcome`. A command that is refused has no effect. An error returned
  // is trouble of this server's own, such as a damaged page, and spoils the
  // transaction. Both the command and this object must outlive the
  // transaction's Finish.
  absl::Status Apply(const Command& command, Outcome& outcome);

 private:
  // Returns why the command is refused, or OK. It reads no disk.
  absl::Status Check(const Command& command) const;
  absl::StatusOr<WriteResult> Execute(const Command& command);

  absl::StatusOr<WriteResult> Create(const Command& command);
  absl::StatusOr<WriteResult> Write(const CollectionPtr& collection,
                                    const PointChanges& changes);
  absl::StatusOr<WriteResult> Update(const CollectionPtr& collection,
                                     const Command& command);
  absl::StatusOr<WriteResult> Expire(const CollectionPtr& collection,
                                     const records::Expiry& expiry);
  absl::StatusOr<WriteResult> FinishRebuild(const std::string& id);

  Transaction& transaction_;
  WriteHistory::Update& history_;
  const Rebuilder::Result* const packed_;
  // The transaction refers to these changes, which no command holds.
  std::deque<PointChanges> derived_changes_;
  std::vector<absl::string_view> ids_;
  std::vector<uint32_t> handles_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WRITE_STATE_MACHINE_H_
