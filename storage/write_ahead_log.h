#ifndef NIGH_STORAGE_WRITE_AHEAD_LOG_H_
#define NIGH_STORAGE_WRITE_AHEAD_LOG_H_

#include <cstdint>
#include <filesystem>
#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "storage/options.h"

namespace nigh {

// A sequence of records, each of which is on stable storage once Append has
// returned. The records lie in numbered files, called segments. A checkpoint
// starts a new segment and names it, and the earlier ones are then deleted.
//
// RocksDB has such a log too, but it takes damage in the middle of a file for
// the end of the log. This one tells the two apart: see docs/storage.md.
//
// Not thread-safe, except for DeleteBefore.
class WriteAheadLog {
 public:
  using Visitor = absl::FunctionRef<absl::Status(absl::string_view record)>;

  // Before Append, call Replay and MakeWritable or, for a new log,
  // StartSegment.
  WriteAheadLog(const StorageOptions& options, const StoreId& store);
  ~WriteAheadLog();

  // Visits every record from the start of `first_segment`, and changes no file.
  // Returns whether it dropped a last record that a crash had left half
  // written. Any other damage is DATA_LOSS.
  absl::StatusOr<bool> Replay(uint64_t first_segment, Visitor visit);

  absl::Status MakeWritable();

  // Returns DATA_LOSS if the log has been used, and so had a checkpoint once.
  absl::Status CheckIsNew() const;

  // Like Replay, but visits every sound record, and passes damage to `note`.
  absl::Status Salvage(uint64_t first_segment, Visitor visit,
                       absl::FunctionRef<void(const absl::Status&)> note) const;
  bool HasSegment(uint64_t number) const;

  // After a failure, the record may or may not be in the log. Append nothing
  // more until a checkpoint has named the segment from a later StartSegment.
  absl::Status Append(absl::string_view record);

  // Returns the number of an empty segment, which later records go to. A
  // failure has the same consequence as in Append.
  absl::StatusOr<uint64_t> StartSegment();

  absl::Status DeleteBefore(uint64_t segment) const;

 private:
  class Segment;

  absl::StatusOr<std::vector<uint64_t>> ListSegments() const;
  absl::Status Advance(uint64_t size);

  rocksdb::Env& env_;
  const std::filesystem::path dir_;
  const StoreId store_;
  std::unique_ptr<Segment> current_;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_WRITE_AHEAD_LOG_H_
