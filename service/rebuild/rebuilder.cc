#include "service/rebuild/rebuilder.h"

#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/cancellation.h"
#include "base/status_macros.h"
#include "base/thread_pool.h"
#include "service/collection/config.h"

namespace nigh {
namespace {

// A delta of up to this size is left for the command that finishes the rebuild.
// It takes about as long as a group of ordinary writes.
constexpr size_t kSmallDeltaPoints = 8192;
constexpr size_t kSmallDeltaBytes = size_t{4} << 20;
// A job that is waiting to be finished catches up again at this many times
// that.
constexpr size_t kStaleDeltaFactor = 4;

bool IsSmall(const RebuildDelta& delta, size_t factor = 1) {
  return delta.size() <= factor * kSmallDeltaPoints &&
         delta.bytes() <= factor * kSmallDeltaBytes;
}

}  // namespace

// The Rebuilder's mutex guards every member after `cancellation`.
struct Rebuilder::Job {
  bool keeps_points() const {
    return rebuild.kind() != records::Rebuild::REPLACE;
  }

  const records::Rebuild rebuild;
  // The id table of the collection that it began from. Another table means that
  // the collection has been replaced, and that the job must start again.
  const uint64_t base_table;
  const std::stop_source cancellation;

  RebuildDelta delta;
  bool holds_writes = false;
  std::vector<Proceed> held_writes;

  // This is set only while the thread is not working on it.
  std::optional<PackedCollection> packed;
  bool is_settled = false;  // It has been packed once, or has failed.
  absl::Status failure;
};

Rebuilder::Rebuilder(Catalog& catalog, PageStore& pages,
                     const SnapshotPublisher& publisher, SpillOptions spill)
    : catalog_(catalog),
      pages_(pages),
      publisher_(publisher),
      spill_(std::move(spill)) {}

Rebuilder::~Rebuilder() = default;

void Rebuilder::Start(PointSource source, AbandonmentTest is_abandoned) {
  source_ = std::move(source);
  is_abandoned_ = std::move(is_abandoned);
  thread_ = std::jthread([this](const std::stop_token& stop) { Loop(stop); });
}

void Rebuilder::Stop() { thread_ = {}; }

void Rebuilder::Observe(const Snapshot& snapshot,
                        std::span<const CollectionChange> changes) {
  std::string pending_ids;
  for (const records::Rebuild& rebuild : snapshot.rebuilds)
    pending_ids += rebuild.id();
  const MutexLock lock(mutex_);
  if (std::exchange(pending_ids_, pending_ids) != pending_ids)
    changed_.NotifyAll();
  if (!job_) return;

  const std::string& name = job_->rebuild.collection();
  if (!snapshot.IsRebuildPending(job_->rebuild.id()) ||
      snapshot.collections.Find(name)->ids->number() != job_->base_table) {
    CancelJob();
  } else if (job_->keeps_points() && job_->failure.ok()) {
    for (const CollectionChange& change : changes) {
      if (change.collection == name && change.edit)
        job_->delta.Add(*change.edit);
    }
    if (job_->packed && !IsSmall(job_->delta, kStaleDeltaFactor))
      changed_.NotifyAll();
  }
}

bool Rebuilder::Admit(const std::string& collection, Proceed proceed) {
  absl::Status status;
  if (has_job_) {
    const MutexLock lock(mutex_);
    Job* job =
        job_ && job_->rebuild.collection() == collection ? job_.get() : nullptr;
    if (job && job->holds_writes) {
      job->held_writes.push_back(std::move(proceed));
      return false;
    }
    if (job && job->delta.bytes() > spill_.memory_bytes) {
      status = absl::ResourceExhaustedError(absl::StrCat(
          "collection \"", collection, "\" is being rebuilt, and ",
          job->delta.size(),
          " of its points have changed meanwhile; retry when the rebuild is "
          "over"));
    }
  }
  proceed(std::move(status));
  return true;
}

absl::Status Rebuilder::AwaitRoom(const std::stop_token& stop) {
  if (!has_job_) return absl::OkStatus();
  const WakeOnStop wake(stop, mutex_, changed_);
  const MutexLock lock(mutex_);
  while (job_ && !job_->packed &&
         job_->delta.bytes() > 2 * spill_.memory_bytes) {
    RETURN_IF_ERROR(CheckNotCancelled(stop));
    changed_.Wait(mutex_);
  }
  return absl::OkStatus();
}

std::string Rebuilder::settled_rebuild() const {
  const MutexLock lock(mutex_);
  return job_ && job_->is_settled ? job_->rebuild.id() : "";
}

absl::Status Rebuilder::AwaitPacked(const std::string& id,
                                    const std::stop_token& stop) {
  const WakeOnStop wake(stop, mutex_, changed_);
  const MutexLock lock(mutex_);
  while (true) {
    RETURN_IF_ERROR(CheckAwaitable(id, stop));
    if (const Job* job = JobOf(id); job && job->is_settled) return job->failure;
    changed_.Wait(mutex_);
  }
}

absl::StatusOr<Rebuilder::Result> Rebuilder::Take(const std::string& id,
                                                  const std::stop_token& stop) {
  const WakeOnStop wake(stop, mutex_, changed_);
  const MutexLock lock(mutex_);
  demanded_ = id;
  if (!JobOf(id) || !job_->failure.ok()) CancelJob();
  while (true) {
    RETURN_IF_ERROR(CheckAwaitable(id, stop));
    if (const Job* job = JobOf(id)) {
      RETURN_IF_ERROR(job->failure);
      if (job->packed) {
        ASSIGN_OR_RETURN(PointChanges missed,
                         job->delta.MissingFrom(job->packed->collection));
        return Result{*job->packed, std::move(missed)};
      }
    }
    changed_.Wait(mutex_);
  }
}

void Rebuilder::Loop(const std::stop_token& stop) {
  LowerThreadPriority();
  const std::stop_callback on_stop(stop, [this] {
    const MutexLock lock(mutex_);
    CancelJob();
  });
  MutexLock lock(mutex_);
  while (!stop.stop_requested()) {
    // A job that has failed stays current, so that its failure can be read.
    CollectionPtr base = job_ ? nullptr : BeginJob();
    if (!base) {
      changed_.Wait(mutex_);
      continue;
    }
    const std::shared_ptr<Job> job = job_;
    lock.Unlock();
    absl::Status status = RunJob(*job, std::move(base));
    lock.Lock();
    job->failure = std::move(status);
    job->is_settled = true;
    job->delta = {};
    changed_.NotifyAll();
  }
}

// Returns the collection to start from, or null if no rebuild is pending. The
// snapshot is read under the mutex, so Observe misses no write after it.
CollectionPtr Rebuilder::BeginJob() {
  const SnapshotPtr snapshot = publisher_.snapshot();
  const records::Rebuild* rebuild = snapshot->FindRebuild(demanded_);
  for (const records::Rebuild& pending : snapshot->rebuilds) {
    if (!rebuild && !is_abandoned_(pending.id())) rebuild = &pending;
  }
  if (!rebuild) return nullptr;
  CollectionPtr base = snapshot->collections.Find(rebuild->collection());
  job_ = std::make_shared<Job>(*rebuild, base->ids->number());
  has_job_ = true;
  return base;
}

// Returns only once the job has failed or been cancelled.
absl::Status Rebuilder::RunJob(Job& job, CollectionPtr base) {
  const std::stop_token stop = job.cancellation.get_token();
  ASSIGN_OR_RETURN(PackedCollection packed, Pack(job, std::move(base)));
  RETURN_IF_ERROR(MakeDurable(packed));
  while (true) {
    RETURN_IF_ERROR(CatchUp(job, packed));
    const MutexLock lock(mutex_);
    RETURN_IF_ERROR(CheckNotCancelled(stop));
    job.packed = std::move(packed);
    job.is_settled = true;
    changed_.NotifyAll();
    do {
      changed_.Wait(mutex_);
      if (!job.packed) return absl::CancelledError();
    } while (demanded_ == job.rebuild.id() ||
             IsSmall(job.delta, kStaleDeltaFactor));
    packed = *std::move(job.packed);
    job.packed.reset();
  }
}

absl::StatusOr<PackedCollection> Rebuilder::Pack(const Job& job,
                                                 CollectionPtr base) {
  const std::stop_token stop = job.cancellation.get_token();
  const Space space = base->tree.space;
  Collection empty = Collection::Empty(
      base->name, WithPacking(base->config, job.rebuild.config()), catalog_,
      pages_);
  if (!job.keeps_points()) base.reset();

  auto imported = std::make_unique<IdSorter>(space, spill_);
  if (job.rebuild.kind() != records::Rebuild::REPACK) {
    ASSIGN_OR_RETURN(imported, source_(job.rebuild.id(), space, stop));
  }
  return PackCollection(std::move(empty), base ? &base->tree : nullptr,
                        *imported, spill_, stop);
}

absl::Status Rebuilder::CatchUp(Job& job, PackedCollection& packed) {
  for (size_t previous = std::numeric_limits<size_t>::max();;) {
    MutexLock lock(mutex_);
    RETURN_IF_ERROR(CheckNotCancelled(job.cancellation.get_token()));
    if (IsSmall(job.delta)) return absl::OkStatus();
    const RebuildDelta round = std::exchange(job.delta, {});
    const bool is_last = round.size() > previous / 2;
    previous = round.size();
    job.holds_writes = is_last;
    changed_.NotifyAll();
    lock.Unlock();

    absl::Status status = round.ApplyTo(packed.collection);
    if (status.ok()) status = MakeDurable(packed);

    lock.Lock();
    job.holds_writes = false;
    std::vector<Proceed> held = std::exchange(job.held_writes, {});
    lock.Unlock();
    for (Proceed& proceed : held) proceed(absl::OkStatus());
    if (!status.ok() || is_last) return status;
  }
}

absl::Status Rebuilder::MakeDurable(PackedCollection& packed) {
  ASSIGN_OR_RETURN(packed.disk_sync, pages_.disks().Sync());
  return catalog_.Flush(packed.disk_sync);
}

absl::Status Rebuilder::CheckAwaitable(const std::string& id,
                                       const std::stop_token& stop) const {
  RETURN_IF_ERROR(CheckNotCancelled(stop));
  return publisher_.snapshot()->IsRebuildPending(id)
             ? absl::OkStatus()
             : absl::AbortedError("the rebuild is no longer pending");
}

Rebuilder::Job* Rebuilder::JobOf(const std::string& id) const {
  return job_ && job_->rebuild.id() == id ? job_.get() : nullptr;
}

void Rebuilder::CancelJob() {
  if (job_) {
    job_->cancellation.request_stop();
    job_->packed.reset();
    job_.reset();
    has_job_ = false;
  }
  changed_.NotifyAll();
}

}  // namespace nigh
