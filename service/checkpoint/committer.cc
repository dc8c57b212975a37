#include "service/checkpoint/committer.h"

#include <memory>
#include <utility>

#include "base/status_macros.h"

namespace nigh {

absl::Status Committer::Commit(PendingState next, absl::string_view record) {
  // Failures of the log are noted and checked under this lock, so that nothing
  // is appended after one.
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(health_.status());
  RETURN_IF_ERROR(health_.NoteFailure(log_.Append(record)));
  log_bytes_ += record.size();
  Publish(next);
  return absl::OkStatus();
}

void Committer::Restore(PendingState next, size_t record_bytes) {
  const MutexLock lock(mutex_);
  log_bytes_ += record_bytes;
  Publish(next);
}

absl::StatusOr<Committer::Cut> Committer::BeginCheckpoint() {
  const MutexLock lock(mutex_);
  const absl::StatusOr<uint64_t> segment = log_.StartSegment();
  RETURN_IF_ERROR(health_.NoteFailure(segment.status()));
  catalog_.FreezeChanges();
  return Cut{publisher_.snapshot(), *segment, log_bytes_};
}

absl::Status Committer::EndCheckpoint(const Cut& cut) {
  log_bytes_ -= cut.log_bytes;
  {
    // An idle store would otherwise keep its old view of the tables, and with
    // it the memory and the files that the checkpoint has replaced.
    const MutexLock lock(mutex_);
    PendingState same = {*publisher_.snapshot()};
    Publish(same);
  }
  return log_.DeleteBefore(cut.log_segment);
}

void Committer::Publish(PendingState& next) {
  for (const auto& pages : next.pages) pages->Commit();
  catalog_.Apply(next.tables);
  next.snapshot.tables = catalog_.view();
  publisher_.Publish(std::make_shared<Snapshot>(std::move(next.snapshot)));
}

}  // namespace nigh
