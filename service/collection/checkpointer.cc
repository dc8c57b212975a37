#include "service/collection/checkpointer.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"
#include "service/collection/records.h"
#include "service/log.h"

namespace nigh {
namespace {

// Bounds the time that recovery takes.
constexpr size_t kLogLimit = size_t{32} << 20;

constexpr absl::Duration kRetryInterval = absl::Milliseconds(500);

}  // namespace

Checkpointer::Checkpointer(Catalog& catalog, PageStore& pages,
                           const SnapshotPublisher& publisher,
                           absl::Duration interval, const Recovered& recovered)
    : catalog_(catalog),
      pages_(pages),
      publisher_(publisher),
      interval_(interval),
      saved_revision_(recovered.saved_revision),
      log_bytes_(recovered.log_bytes) {
  if (interval != absl::InfiniteDuration()) {
    thread_ = std::jthread([this] { Loop(); });
  }
}

Checkpointer::~Checkpointer() {
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  wake_.notify_one();
}

size_t Checkpointer::UnsavedLimit(const PageCache& cache) {
  return std::min(cache.capacity_bytes() / 4, size_t{256} << 20);
}

absl::Status Checkpointer::Run() {
  const std::lock_guard running(running_);
  std::unique_lock lock(mutex_);
  const uint64_t failures = failures_;
  in_doubt_ = false;
  lock.unlock();

  if (absl::Status status = Attempt(); !status.ok()) {
    NoteFailure(status);
    return status;
  }
  lock.lock();
  if (!failure_.ok() && failures_ == failures) {
    failure_ = absl::OkStatus();
    Log(LogLevel::kInfo, "storage works again; writes are accepted");
  }
  return absl::OkStatus();
}

absl::Status Checkpointer::Save(const Snapshot& state,
                                absl::FunctionRef<void()> publish) {
  const std::lock_guard running(running_);
  if (absl::Status status = Commit(state).status(); !status.ok()) {
    NoteFailure(status);
    return status;
  }
  publish();
  const std::lock_guard lock(mutex_);
  saved_revision_ = state.revision;
  return absl::OkStatus();
}

absl::Status Checkpointer::Attempt() {
  RETURN_IF_ERROR(catalog_.Mend());
  RETURN_IF_ERROR(pages_.disks().Mend());

  // What is abandoned before the snapshot is taken is no part of it, nor of
  // any later one, and may go once the snapshot is committed.
  const std::vector<FileId> files = pages_.AbandonedFiles();
  const std::vector<uint64_t> tables = catalog_.AbandonedTables();
  const size_t logged = log_bytes();
  const SnapshotPtr snapshot = publisher_.snapshot();
  ASSIGN_OR_RETURN(const uint64_t sync, Commit(*snapshot));
  {
    const std::lock_guard lock(mutex_);
    saved_revision_ = snapshot->revision;
    log_bytes_ -= logged;
  }

  RETURN_IF_ERROR(catalog_.TrimLog(snapshot->revision));
  RETURN_IF_ERROR(pages_.disks().Outdate(sync));
  for (const auto& [name, collection] : snapshot->collections) {
    RETURN_IF_ERROR(collection->tree.pages->file().DeleteFreed());
  }
  for (const FileId file : files) RETURN_IF_ERROR(pages_.DeleteFile(file));
  for (const uint64_t table : tables) {
    RETURN_IF_ERROR(catalog_.DeleteTable(table));
  }
  return absl::OkStatus();
}

// Returns the number of the disks' sync.
absl::StatusOr<uint64_t> Checkpointer::Commit(const Snapshot& snapshot) {
  records::Checkpoint checkpoint;
  checkpoint.set_revision(snapshot.revision);
  if (snapshot.ledger) checkpoint.set_ledger(snapshot.ledger->number());
  for (const auto& [name, collection] : snapshot.collections) {
    const FileVersion& version = *collection->tree.pages;
    ASSIGN_OR_RETURN(const FileRecord file, version.file().Save(version));
    *checkpoint.add_collections() = ToRecord(*collection, file);
  }
  ASSIGN_OR_RETURN(const uint64_t sync, pages_.disks().Sync());
  checkpoint.set_disk_sync(sync);
  for (const auto& [name, collection] : snapshot.collections) {
    collection->tree.pages->file().MarkSaved();
  }

  // The one commit point across the disks.
  CatalogBatch batch;
  batch.SetCheckpoint(checkpoint.SerializeAsString());
  RETURN_IF_ERROR(catalog_.Commit(batch));
  return sync;
}

void Checkpointer::RefitEstimates() const {
  const SnapshotPtr snapshot = publisher_.snapshot();
  for (const auto& [name, collection] : snapshot->collections)
    collection->estimator->Update(collection->tree);
}

absl::Status Checkpointer::Admit() {
  RETURN_IF_ERROR(failure());
  return IsOver(2) ? Run() : absl::OkStatus();
}

void Checkpointer::NoteLogged(size_t bytes) {
  {
    const std::lock_guard lock(mutex_);
    log_bytes_ += bytes;
  }
  if (!IsOver(1)) return;
  const std::lock_guard lock(mutex_);
  due_ = true;
  wake_.notify_one();
}

void Checkpointer::NoteFailure(const absl::Status& status) {
  const std::lock_guard lock(mutex_);
  ++failures_;
  if (failure_.ok()) {
    Log(LogLevel::kError, "writes are refused",
        {{"until_mended", status.ToString()}});
    due_ = true;  // To wait again, for the shorter time.
    wake_.notify_one();
  }
  failure_ = status;
}

void Checkpointer::Investigate(const absl::Status& status) {
  if (!absl::IsUnavailable(status) && !absl::IsResourceExhausted(status))
    return;
  const std::lock_guard lock(mutex_);
  due_ = in_doubt_ = true;
  wake_.notify_one();
}

absl::Status Checkpointer::failure() const {
  const std::lock_guard lock(mutex_);
  return failure_;
}

uint64_t Checkpointer::saved_revision() const {
  const std::lock_guard lock(mutex_);
  return saved_revision_;
}

size_t Checkpointer::log_bytes() const {
  const std::lock_guard lock(mutex_);
  return log_bytes_;
}

bool Checkpointer::IsOver(size_t times_limit) const {
  const PageCache& cache = pages_.cache();
  return log_bytes() > times_limit * kLogLimit ||
         cache.unsaved_bytes() > times_limit * UnsavedLimit(cache);
}

bool Checkpointer::HasWork() const {
  if (!failure().ok() || log_bytes() > 0 || !pages_.AbandonedFiles().empty() ||
      !catalog_.AbandonedTables().empty()) {
    return true;
  }
  const SnapshotPtr snapshot = publisher_.snapshot();
  return std::ranges::any_of(snapshot->collections, [](const auto& named) {
    return named.second->tree.pages->file().HasFreedPages();
  });
}

void Checkpointer::Loop() {
  while (true) {
    std::unique_lock lock(mutex_);
    const absl::Duration pause =
        failure_.ok() ? interval_ : std::min(interval_, kRetryInterval);
    const bool woken = wake_.wait_for(lock, absl::ToChronoNanoseconds(pause),
                                      [this] { return due_ || stopping_; });
    if (stopping_) return;
    due_ = false;
    const bool in_doubt = in_doubt_;
    lock.unlock();
    // A checkpoint that was under way may have answered the call already.
    if (in_doubt || (woken ? IsOver(1) : HasWork()))
      Run().IgnoreError();  // It is noted.
    RefitEstimates();
  }
}

}  // namespace nigh
