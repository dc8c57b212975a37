#ifndef NIGH_SERVICE_WRITE_COMMAND_H_
#define NIGH_SERVICE_WRITE_COMMAND_H_

// Makes and inspects commands. They are defined in command.proto.

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/functional/any_invocable.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "service/collection/point_changes.h"
#include "service/write/command.pb.h"

namespace nigh {

using records::Command;
using records::CommandBatch;
using records::WriteId;
using records::WriteResult;

// What became of a command: its result, or why it was not made.
using Outcome = absl::StatusOr<WriteResult>;
using OutcomeCallback = absl::AnyInvocable<void(Outcome)>;

// The size of WriteId::id and of a rebuild's id.
inline constexpr size_t kIdBytes = 16;

// Returns kIdBytes that nobody else will draw or can guess.
std::string RandomId();
// Returns a WriteId::id.
std::string HashWriteId(absl::string_view write_id);

Command CreateCommand(const std::string& collection,
                      const v1::CollectionConfig& config);
Command DropCommand(const std::string& collection);
Command WriteCommand(const std::string& collection, PointChanges changes);

// Appends the ids of the points that the command names, in its order.
void AppendIds(const Command& command, std::vector<absl::string_view>& ids);

// A batch of commands ends once their weights add up to this. A larger batch
// would share more of the pages that it copies, but the copies would crowd the
// cache, and its first write would wait longer.
inline constexpr size_t kFullBatchWeight = 32'768;
// Returns about how long the command takes to apply, counted in points.
size_t WeightOf(const Command& command);
// Returns whether the command must have a batch to itself.
inline bool IsAppliedAlone(const Command& command) {
  return command.has_finish_rebuild();
}

// Returns whether a command that comes from a file or another server is safe to
// apply.
bool IsWellFormed(const Command& command);
bool IsWellFormed(const records::Rebuild& rebuild);

}  // namespace nigh

#endif  // NIGH_SERVICE_WRITE_COMMAND_H_
