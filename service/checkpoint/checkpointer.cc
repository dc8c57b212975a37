#include "service/checkpoint/checkpointer.h"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "service/collection/records.h"

namespace nigh {
namespace {

constexpr absl::Duration kRetryInterval = absl::Milliseconds(500);
// While writes go on, a timed checkpoint waits this many times as long as the
// last one took. Most of what it saves is about to change again.
constexpr int kPausePerCheckpoint = 9;

}  // namespace

void Checkpointer::Start(absl::Duration interval) {
  thread_ = std::jthread(
      [this, interval](const std::stop_token& stop) { Loop(interval, stop); });
}

absl::Status Checkpointer::Run() {
  const MutexLock lock(running_);
  const uint64_t attempt = health_.BeginAttempt();
  has_unlogged_change_ = false;
  const absl::Status status = SaveAndCleanUp();
  // Writes that asked meanwhile were measuring what has now been saved.
  is_requested_ = false;
  if (status.ok()) health_.NoteSuccess(attempt);
  return health_.NoteFailure(status);
}

absl::Status Checkpointer::RunForReader(absl::FunctionRef<bool()> is_needed,
                                        const std::stop_token& stop) {
  return readers_.Run(stop, [&] {
    // The checkpoint of an earlier reader may have done the work.
    return is_needed() ? Run() : absl::OkStatus();
  });
}

void Checkpointer::Request() {
  if (!is_requested_.exchange(true)) wanted_.Signal();
}

void Checkpointer::AwaitCurrent() { const MutexLock lock(running_); }

absl::Status Checkpointer::InstallSnapshot(Snapshot snapshot) {
  const MutexLock lock(running_);
  RETURN_IF_ERROR(health_.status());
  ASSIGN_OR_RETURN(const Committer::Cut cut, committer_.BeginCheckpoint());
  RETURN_IF_ERROR(
      health_.NoteFailure(Save(snapshot, cut.log_segment).status()));
  committer_.Restore({std::move(snapshot)});
  // The snapshot is installed whether or not the old log can be deleted.
  health_.NoteFailure(committer_.EndCheckpoint(cut)).IgnoreError();
  return absl::OkStatus();
}

absl::Status Checkpointer::SaveAndCleanUp() {
  RETURN_IF_ERROR(catalog_.Resume());
  RETURN_IF_ERROR(pages_.disks().Resume());

  // What was abandoned before the cut is no part of that snapshot, nor of any
  // later one, so it may go once the snapshot is saved.
  const std::vector<FileId> files = pages_.AbandonedFiles();
  const std::vector<uint64_t> tables = catalog_.AbandonedTables();
  ASSIGN_OR_RETURN(const Committer::Cut cut, committer_.BeginCheckpoint());
  ASSIGN_OR_RETURN(const uint64_t sync, Save(*cut.snapshot, cut.log_segment));

  RETURN_IF_ERROR(committer_.EndCheckpoint(cut));
  RETURN_IF_ERROR(pages_.disks().SetOldestSync(sync));
  for (const CollectionPtr& collection : cut.snapshot->collections.All())
    RETURN_IF_ERROR(collection->tree.pages->file().DeleteFreed());
  for (const FileId file : files) RETURN_IF_ERROR(pages_.DeleteFile(file));
  for (const uint64_t table : tables)
    RETURN_IF_ERROR(catalog_.DeleteTable(table));
  return absl::OkStatus();
}

// Returns the number of the sync that made the snapshot's pages durable.
absl::StatusOr<uint64_t> Checkpointer::Save(const Snapshot& snapshot,
                                            uint64_t log_segment) {
  records::Checkpoint checkpoint = NewCheckpoint(snapshot, log_segment);
  absl::flat_hash_set<FileId> saved;
  for (const CollectionPtr& collection : snapshot.collections.All()) {
    const FileVersion& version = *collection->tree.pages;
    saved.insert(version.file().id());
    ASSIGN_OR_RETURN(const FileRecord file, version.file().Save(version));
    *checkpoint.add_collections() = ToRecord(*collection, file);
  }
  const std::vector<std::shared_ptr<PageFile>> files = pages_.OpenFiles();
  for (const auto& file : files) {
    if (!saved.contains(file->id())) RETURN_IF_ERROR(file->SaveForReaders());
  }
  RETURN_IF_ERROR(
      pages_.disks()[0].WriteCheckpointCopy(checkpoint.SerializeAsString()));
  ASSIGN_OR_RETURN(const uint64_t sync, pages_.disks().Sync());
  checkpoint.set_disk_sync(sync);
  for (const auto& file : files) file->MarkSaved();

  // This is the one commit point across the disks.
  RETURN_IF_ERROR(catalog_.SaveCheckpoint(checkpoint.SerializeAsString()));
  saved_revision_ = snapshot.revision;
  return sync;
}

bool Checkpointer::HasWork() const {
  return committer_.log_bytes() > 0 || has_unlogged_change_ ||
         !pages_.AbandonedFiles().empty() ||
         !catalog_.AbandonedTables().empty() ||
         std::ranges::any_of(
             publisher_.snapshot()->collections.All(),
             [](const CollectionPtr& collection) {
               return collection->tree.pages->file().HasFreedPages();
             });
}

void Checkpointer::Loop(absl::Duration interval, const std::stop_token& stop) {
  absl::Time due = absl::Now() + interval;
  absl::Time due_if_busy = due;
  uint64_t revision = 0;
  while (wanted_.Wait(due - absl::Now(), stop)) {
    const absl::Time now = absl::Now();
    bool is_due = now >= due;
    if (is_due) {
      const uint64_t before =
          std::exchange(revision, publisher_.snapshot()->revision);
      is_due = (revision == before || now >= due_if_busy) && HasWork();
      due = now + interval;
    }
    if (!is_due && !is_requested_ && !health_.needs_checkpoint()) continue;

    // Run has recorded any failure in `health_`.
    const bool has_failed = !Run().ok();
    const absl::Time end = absl::Now();
    due = end + (has_failed ? std::min(interval, kRetryInterval) : interval);
    due_if_busy = has_failed ? due : end + kPausePerCheckpoint * (end - now);
  }
}

}  // namespace nigh
