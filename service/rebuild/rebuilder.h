#ifndef NIGH_SERVICE_REBUILD_REBUILDER_H_
#define NIGH_SERVICE_REBUILD_REBUILDER_H_

#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "absl/functional/any_invocable.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "service/collection/point_changes.h"
#include "service/collection/snapshot_publisher.h"
#include "service/rebuild/pack.h"
#include "service/rebuild/rebuild_delta.h"

namespace nigh {

// Does the long work of imports and repacks, on a thread of its own, so that no
// other write waits for it.
//
// It takes the oldest of the snapshot's pending rebuilds, packs a new copy of
// the collection, and collects the writes made meanwhile in a RebuildDelta. It
// then applies those in rounds until few are left. The command that finishes
// the rebuild has only those few to make, however large the collection is.
//
// Thread-safe.
class Rebuilder {
 public:
  // Returns the points of an import.
  using PointSource = std::function<absl::StatusOr<std::unique_ptr<IdSorter>>(
      const std::string& id, Space, const std::stop_token&)>;
  // Returns whether nobody will finish a rebuild, so that it need not be
  // packed.
  using AbandonmentTest = std::function<bool(const std::string& id)>;
  using Proceed = absl::AnyInvocable<void(absl::Status)>;

  // All that is needed to finish a rebuild.
  struct Result {
    PackedCollection packed;
    PointChanges missed;  // The writes that `packed` still lacks.
  };

  // Each stage of packing keeps within `spill`, and so does the delta.
  Rebuilder(Catalog& catalog, PageStore& pages,
            const SnapshotPublisher& publisher, SpillOptions spill);
  ~Rebuilder();

  void Start(PointSource source, AbandonmentTest is_abandoned);
  // Cancels the current job, and waits for it to end.
  void Stop();

  // Call this after each snapshot is published.
  void Observe(const Snapshot& snapshot,
               std::span<const CollectionChange> changes)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Calls `proceed` when a write to `collection` may be made, which is nearly
  // always at once. If writes come so fast that the rounds stop shrinking, they
  // wait for one last round. If the delta has used up its memory, `proceed`
  // gets RESOURCE_EXHAUSTED. Returns whether it has been called already.
  bool Admit(const std::string& collection, Proceed proceed)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Waits while the delta has twice its memory. That takes writes which did not
  // pass through Admit, because another server put them in the log.
  absl::Status AwaitRoom(const std::stop_token& stop)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Returns the id of the rebuild that needs no more time here, because it is
  // packed or has failed. It is empty if there is none.
  std::string settled_rebuild() const ABSL_LOCKS_EXCLUDED(mutex_);

  // Waits until that rebuild is packed or has failed. Returns ABORTED if it
  // stops being pending.
  absl::Status AwaitPacked(const std::string& id, const std::stop_token& stop)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Like AwaitPacked, but returns the result. It moves that rebuild ahead of
  // any others, and tries it again if it has failed before. No write may be
  // applied between this call and the result's installation.
  absl::StatusOr<Result> Take(const std::string& id,
                              const std::stop_token& stop)
      ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  struct Job;

  void Loop(const std::stop_token& stop) ABSL_LOCKS_EXCLUDED(mutex_);
  CollectionPtr BeginJob() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status RunJob(Job& job, CollectionPtr base) ABSL_LOCKS_EXCLUDED(mutex_);
  absl::StatusOr<PackedCollection> Pack(const Job& job, CollectionPtr base);
  absl::Status CatchUp(Job& job, PackedCollection& packed)
      ABSL_LOCKS_EXCLUDED(mutex_);
  absl::Status MakeDurable(PackedCollection& packed);
  absl::Status CheckAwaitable(const std::string& id,
                              const std::stop_token& stop) const;
  // Returns null unless the current job is that rebuild's.
  Job* JobOf(const std::string& id) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void CancelJob() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Catalog& catalog_;
  PageStore& pages_;
  const SnapshotPublisher& publisher_;
  const SpillOptions spill_;
  PointSource source_;
  AbandonmentTest is_abandoned_;

  mutable Mutex mutex_;
  CondVar changed_;
  // This is null as soon as the job is cancelled, though the thread may still
  // be working on it.
  std::shared_ptr<Job> job_ ABSL_GUARDED_BY(mutex_);
  std::string demanded_ ABSL_GUARDED_BY(mutex_);  // The id last given to Take.
  std::string pending_ids_ ABSL_GUARDED_BY(mutex_);  // As last observed.
  // With this, writes skip the mutex while nothing is being rebuilt.
  std::atomic<bool> has_job_ = false;
  std::jthread thread_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_REBUILD_REBUILDER_H_
